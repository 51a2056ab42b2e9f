//! Draws the README's chart, as target/startup.svg.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::timing::shown;

/// A program, and each contender's time.
pub type Row = (&'static str, Vec<(&'static str, Duration)>);

/// The name in the table, the name in the chart, and the colour.
const CONTENDERS: [(&str, &str, &str); 4] = [
    ("warmed", "Ruvy, warmed up", "#cc342d"),
    ("plain", "Ruvy", "#e0a09c"),
    ("native", "ruby, as a process", "#5b8db8"),
    ("stock", "ruby.wasm", "#8a8f98"),
];
const LEFT: f64 = 120.0;
const TOP: usize = 62;
const BAR: usize = 13;
const ROW: usize = CONTENDERS.len() * BAR + 12;

/// The axis is logarithmic, from 0.1 ms.
fn x(seconds: f64) -> f64 {
    LEFT + (seconds / 1e-4).log10().max(0.01) * 125.0
}

pub fn draw(all: &[Row]) {
    let is_shown =
        |(name, times): &&Row| *name == "hello" || times.iter().any(|(name, _)| *name == "warmed");
    let programs: Vec<_> = all.iter().filter(is_shown).collect();
    let bottom = TOP + ROW * programs.len();
    let mut svg = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 740 {}" font-family="sans-serif" font-size="12">"#, bottom + 26),
        r#"<rect width="100%" height="100%" fill="white"/>"#.into(),
        r#"<text x="12" y="22" font-size="15" font-weight="bold">Time to instantiate and run a Ruby program (log scale)</text>"#.into(),
    ];
    for (index, (_, name, colour)) in CONTENDERS.iter().enumerate() {
        let left = LEFT as usize + 150 * index;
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
    for (row, (name, times)) in programs.into_iter().enumerate() {
        let top = TOP + ROW * row;
        svg.push(format!(
            r#"<text x="{}" y="{}" text-anchor="end">{name}</text>"#,
            LEFT - 8.0,
            top + 26
        ));
        let bar =
            |(key, _, colour)| Some((&times.iter().find(|(name, _)| *name == key)?.1, colour));
        for (index, (time, colour)) in CONTENDERS.into_iter().filter_map(bar).enumerate() {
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
