//! Parses Gemfile.lock.

use anyhow::{Result, bail};

/// Where a locked gem comes from.
#[derive(Debug, Clone, PartialEq)]
pub enum Origin {
    Registry,
    Path(String),
    Git { remote: String, revision: String },
}

#[derive(Debug, PartialEq)]
pub struct Locked {
    pub name: String,
    pub version: String,
    /// Whether this is a build for one platform, such as `1.2.3-x86_64-linux`.
    pub precompiled: bool,
    pub origin: Origin,
    pub dependencies: Vec<String>,
}

/// The error starts with the number of the line.
pub fn parse(text: &str) -> Result<Vec<Locked>> {
    let mut gems: Vec<Locked> = Vec::new();
    let mut origin = None;
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let content = line.trim();
        if ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|marker| line.starts_with(marker)) {
            bail!("{number}: it has a merge conflict");
        }
        match (line.len() - line.trim_start().len(), &mut origin) {
            _ if content.is_empty() => {}
            (0, _) => {
                origin = match content {
                    "GEM" => Some(Origin::Registry),
                    "PATH" => Some(Origin::Path(String::new())),
                    "GIT" => Some(Origin::Git { remote: String::new(), revision: String::new() }),
                    _ => None,
                }
            }
            (_, None) => {}
            (2, Some(origin)) => match (content.split_once(": "), origin) {
                (Some(("remote", value)), Origin::Path(remote) | Origin::Git { remote, .. }) => {
                    *remote = value.into()
                }
                (Some(("revision", value)), Origin::Git { revision, .. }) => {
                    *revision = value.into()
                }
                _ => {}
            },
            (4, Some(origin)) => {
                let Some((name, version)) =
                    content.strip_suffix(')').and_then(|gem| gem.split_once(" ("))
                else {
                    bail!("{number}: expected `name (version)`");
                };
                let (version, platform) = version.split_once('-').unwrap_or((version, ""));
                let (name, version, origin) = (name.into(), version.into(), origin.clone());
                gems.push(Locked {
                    name,
                    version,
                    precompiled: !platform.is_empty(),
                    origin,
                    dependencies: vec![],
                });
            }
            (indent, _) => match gems.last_mut() {
                Some(gem) if indent == 6 => {
                    gem.dependencies.extend(content.split(' ').next().map(str::to_owned))
                }
                _ => bail!("{number}: this line is not indented as Bundler writes it"),
            },
        }
    }
    Ok(gems)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_kind_of_source() {
        let text = "\u{feff}GIT\r\n  remote: ../a.git\r\n  revision: abc\r\n  specs:\r\n    a (1.0)\r\n      b (~> 2)\r\n\r\n\
            PATH\n  remote: vendor/b\n  specs:\n    b (2.1)\n\nGEM\n  specs:\n    c (3-x86_64-linux)\n\nDEPENDENCIES\n  a!\n";
        let gems = parse(text).unwrap();
        let summary: Vec<_> =
            gems.iter().map(|gem| (&*gem.name, &*gem.version, gem.precompiled)).collect();
        assert_eq!(summary, [("a", "1.0", false), ("b", "2.1", false), ("c", "3", true)]);
        assert_eq!(
            gems[0].origin,
            Origin::Git { remote: "../a.git".into(), revision: "abc".into() }
        );
        assert_eq!(gems[0].dependencies, ["b"]);
        assert_eq!(gems[1].origin, Origin::Path("vendor/b".into()));
    }

    #[test]
    fn names_the_line_of_a_fault() {
        assert_eq!(
            parse("GEM\n<<<<<<< HEAD").unwrap_err().to_string(),
            "2: it has a merge conflict"
        );
        assert_eq!(
            parse("GEM\n  specs:\n    a").unwrap_err().to_string(),
            "3: expected `name (version)`"
        );
    }
}
