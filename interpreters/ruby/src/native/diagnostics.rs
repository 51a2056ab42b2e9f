//! Reads what the compiler prints.

use ruvy_core::kit::guest_path;

use super::clang::GEM;

/// These find a value that fits a native `long`, and not this one.
pub const WARNINGS: [&str; 3] =
    ["-Wshorten-64-to-32", "-Wconstant-conversion", "-Wshift-count-overflow"];

/// One thing that the compiler said.
pub struct Diagnostic<'a> {
    /// A path in the gem, and a line.
    pub place: Option<String>,
    pub is_error: bool,
    pub message: &'a str,
}

/// `directory` is where the compiler ran.
pub fn read<'a>(printed: &'a str, directory: &str) -> impl Iterator<Item = Diagnostic<'a>> {
    printed.lines().filter_map(move |line| {
        let kinds = [("error: ", true), ("warning: ", false)].into_iter();
        let found = kinds.filter_map(|(word, is_error)| Some((line.split_once(word)?, is_error)));
        let ((start, message), is_error) = found.min_by_key(|((start, _), _)| start.len())?;
        let place = match Vec::from_iter(start.trim_end_matches("fatal ").rsplitn(4, ':'))[..] {
            [_, _, line, file] => {
                let file = guest_path(&format!("{GEM}/{directory}"), file);
                file.strip_prefix(GEM).map(|file| format!("{}:{line}", &file[1..]))
            }
            _ => None,
        };
        Some(Diagnostic { place, is_error, message })
    })
}

/// The first error, with its place.
pub fn first_error(printed: &str, directory: &str) -> String {
    match read(printed, directory).find(|each| each.is_error) {
        Some(Diagnostic { place: Some(place), message, .. }) => format!("{place}: {message}"),
        Some(Diagnostic { message, .. }) => message.into(),
        None => printed.trim().into(),
    }
}

impl Diagnostic<'_> {
    /// Whether it is of a value that is cut here, and is whole on 64 bits.
    pub fn is_of_a_cut(&self) -> bool {
        let target = self.message.rsplit_once(" to '").map_or("", |(_, target)| target);
        let target = target.split_once("(aka '").map_or(target, |(_, real)| real);
        let is_to_long = target.starts_with("long'") || target.starts_with("unsigned long'");
        let has = |flag: &str| self.message.contains(flag);
        !self.is_error && (is_to_long && (has(WARNINGS[0]) || has(WARNINGS[1])) || has(WARNINGS[2]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_is_to_long_by_any_name() {
        let printed = "\
            a.c:1:2: warning: loses precision: 'int64_t' (aka 'long long') to 'long' [-Wshorten-64-to-32]\n\
            a.c:2:2: warning: loses precision: 'int64_t' (aka 'long long') to 'int' [-Wshorten-64-to-32]\n\
            ../b.h:3:2: warning: loses precision: 'long long' to 'size_t' (aka 'unsigned long') [-Wshorten-64-to-32]\n\
            a.c:4:2: fatal error: 'x.h' file not found\n";
        let cuts =
            read(printed, "ext/a").filter(Diagnostic::is_of_a_cut).flat_map(|each| each.place);
        assert_eq!(Vec::from_iter(cuts), ["ext/a/a.c:1", "ext/b.h:3"]);
        assert_eq!(first_error(printed, "ext/a"), "ext/a/a.c:4: 'x.h' file not found");
    }
}
