//! Byte sizes as people read and write them.

use anyhow::{Context, Result, bail};

/// Formats a size in decimal units, such as `11.2 MB`.
pub fn format_size(bytes: u64) -> String {
    match bytes {
        ..1_000 => format!("{bytes} B"),
        1_000..999_950 => format!("{:.1} KB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// Formats an amount of memory, which comes in powers of two.
pub(crate) fn format_memory(bytes: u64) -> String {
    format!("{} MiB", (bytes as f64 / f64::from(1 << 20) * 10.0).round() / 10.0)
}

/// Parses a size such as `65536`, `64M`, `64MiB` or `1.5GB`. `KB`, `MB` and `GB` are decimal.
pub fn parse_size(text: &str) -> Result<u64> {
    const HINT: &str = "expected a size such as 64MiB or 1GB";
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit: u64 = match text[number.len()..].to_ascii_lowercase().as_str() {
        "" | "b" => 1,
        "k" | "kib" => 1 << 10,
        "m" | "mib" => 1 << 20,
        "g" | "gib" => 1 << 30,
        "kb" => 1_000,
        "mb" => 1_000_000,
        "gb" => 1_000_000_000,
        _ => bail!(HINT),
    };
    let number = number.trim().parse().ok().filter(|n: &f64| n.is_finite() && *n >= 0.0);
    Ok((number.context(HINT)? * unit as f64) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_parse_in_every_usual_spelling() {
        for text in ["67108864", "64M", "64m", "64MiB", "64 MiB", "65536k", "0.0625G"] {
            assert_eq!(parse_size(text).unwrap(), 64 << 20, "{text}");
        }
        assert_eq!(parse_size("1.5GB").unwrap(), 1_500_000_000);
        for text in ["", "M", "-1", "64 parsecs", "nan", "1e999"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_format_in_the_nearest_unit() {
        let formatted = [999, 1_000, 999_949, 999_950].map(format_size);
        assert_eq!(formatted, ["999 B", "1.0 KB", "999.9 KB", "1.0 MB"]);
        assert_eq!([64 << 20, 3 << 19].map(format_memory), ["64 MiB", "1.5 MiB"]);
    }
}
