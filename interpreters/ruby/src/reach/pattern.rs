//! Paths with wildcards, for the names that code computes or globs.
//!
//! The wildcards are control characters, so that no real path needs escaping.

/// Any text: a part of the name that is only known at run time.
pub const ANYTHING: char = '\u{1}';

/// A glob's `*`.
const WITHIN_NAME: char = '\u{2}';

/// A glob's `**/`.
const DIRECTORIES: char = '\u{3}';

const WILDCARDS: [char; 3] = [ANYTHING, WITHIN_NAME, DIRECTORIES];

/// The directory that holds every match, or `None` if the pattern has no wildcard.
pub fn base(pattern: &str) -> Option<&str> {
    let literal = &pattern[..pattern.find(WILDCARDS)?];
    Some(literal.rsplit_once('/').map_or("", |(directory, _)| directory))
}

/// Whether it asks nothing of a file's name.
pub fn is_open_ended(pattern: &str) -> bool {
    pattern.rsplit('/').next().is_some_and(|name| name.trim_matches(WILDCARDS).is_empty())
}

pub fn matches(pattern: &str, path: &str) -> bool {
    let Some(at) = pattern.find(WILDCARDS) else { return pattern == path };
    let Some(path) = path.strip_prefix(&pattern[..at]) else { return false };
    let (wildcard, rest) = (char::from(pattern.as_bytes()[at]), &pattern[at + 1..]);
    (0..=path.len()).filter_map(|end| path.split_at_checked(end)).any(|(taken, left)| {
        let fits = match wildcard {
            WITHIN_NAME => !taken.contains('/'),
            DIRECTORIES => taken.is_empty() || taken.ends_with('/'),
            _ => true,
        };
        fits && matches(rest, left)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_wildcard_has_its_own_reach() {
        let paths = ["/a/x.rb", "/a/b/é.rb", "/a/x.txt"];
        let matching = |pattern| paths.map(|path| matches(pattern, path));
        assert_eq!(matching("/a/\u{1}.rb"), [true, true, false]);
        assert_eq!(matching("/a/\u{2}.rb"), [true, false, false]);
        assert_eq!(matching("/a/\u{3}é.rb"), [false, true, false]);
        assert_eq!(matching("/a/\u{3}x.\u{2}"), [true, false, true]);
        assert_eq!((base("/a/b_\u{1}/c"), base("/a")), (Some("/a"), None));
    }
}
