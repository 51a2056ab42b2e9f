//! Draws the README's chart, as target/startup.svg.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::timing::shown;

const CONTENDERS: [(&str, &str); 3] =
    [("Ruvy", "#cc342d"), ("Ruvy, no snapshot", "#e0a09c"), ("ruby.wasm", "#8a8f98")];
const LEFT: f64 = 80.0;
const TOP: usize = 62;
const BAR: usize = 15;
const ROW: usize = 3 * BAR + 14;

/// The axis is logarithmic, from 0.1 ms.
fn x(seconds: f64) -> f64 {
    LEFT + (seconds / 1e-4).log10().max(0.01) * 130.0
}

pub fn draw<'a>(programs: impl ExactSizeIterator<Item = (&'a str, Vec<Duration>)>) {
    let bottom = TOP + ROW * programs.len();
    let mut svg = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 {}" font-family="sans-serif" font-size="12">"#, bottom + 26),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        r#"<text x="12" y="22" font-size="15" font-weight="bold">Time to instantiate and run a Ruby program (log scale)</text>"#.into(),
    ];
    for (index, (name, colour)) in CONTENDERS.iter().enumerate() {
        let left = 80 + 150 * index;
        svg.push(format!(r#"<rect x="{left}" y="34" width="12" height="12" fill="{colour}"/><text x="{}" y="44">{name}</text>"#, left + 17));
    }
    for (seconds, label) in
        [(1e-4, "0.1 ms"), (1e-3, "1 ms"), (1e-2, "10 ms"), (1e-1, "100 ms"), (1.0, "1 s")]
    {
        let x = x(seconds);
        svg.push(format!(r##"<path d="M{x:.0} {}V{bottom}" stroke="#ddd"/>"##, TOP - 6));
        svg.push(format!(
            r#"<text x="{x:.0}" y="{}" text-anchor="middle">{label}</text>"#,
            bottom + 16
        ));
    }
    for (row, (name, times)) in programs.enumerate() {
        let top = TOP + ROW * row;
        svg.push(format!(
            r#"<text x="{}" y="{}" text-anchor="end">{name}</text>"#,
            LEFT - 8.0,
            top + 26
        ));
        for (index, (time, (_, colour))) in times.iter().zip(CONTENDERS).enumerate() {
            let (end, y) = (x(time.as_secs_f64()), top + BAR * index);
            svg.push(format!(
                r#"<rect x="{LEFT}" y="{y}" width="{:.0}" height="{}" fill="{colour}"/>"#,
                end - LEFT,
                BAR - 2
            ));
            svg.push(format!(
                r#"<text x="{:.0}" y="{}">{}</text>"#,
                end + 5.0,
                y + 11,
                shown(*time)
            ));
        }
    }
    fs::write(
        Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("startup.svg"),
        svg.join("\n") + "\n</svg>\n",
    )
    .unwrap();
}
