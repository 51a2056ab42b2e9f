//! Takes from CLDR what Intl needs of each locale.
//!
//! Each part is a table: a line for each key, with a tab and JSON, so that a run parses only the
//! entries that it uses. `intl/locales.js` reads them.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use ruvy_core::kit::FileSet;
use serde_json::{Value, json};

use super::bundle::Bundle;
use super::{collation, pack};

type Table = BTreeMap<String, Value>;

/// Keys with one of these in them are of no use to Intl.
const UNUSED: [&str; 13] = [
    "-alt-alpha",
    "-alt-ascii",
    "-alt-variant",
    "-case-",
    "-noCurrency",
    "_type",
    "exemplarCity",
    "gender",
    "intervalFormats",
    "minimalPairs",
    "quarters",
    "rationalFormats",
    "relativePeriod",
];

/// The units of ECMA-402, which `intl/number.js` may join with `-per-`.
const UNITS: &str = "acre bit byte celsius centimeter day degree fahrenheit fluid-ounce foot gallon gigabit gigabyte gram hectare hour \
    inch kilobit kilobyte kilogram kilometer liter megabit megabyte meter microsecond mile mile-scandinavian milliliter millimeter \
    millisecond minute month nanosecond ounce percent petabyte pound second stone terabit terabyte week yard year";

pub struct Locales {
    /// Each tag that CLDR has data for, with the directory of that data.
    known: BTreeMap<String, &'static str>,
}

/// Refuses a `--locale` that there is no data for.
pub fn check(tags: &[String]) -> Result<()> {
    let locales = if tags.is_empty() { return Ok(()) } else { Locales::new()? };
    for tag in tags {
        ensure!(
            locales.lineage(tag).next().is_some(),
            "--locale takes a tag such as de or pt-BR, and there is no locale {tag:?}"
        );
    }
    Ok(())
}

impl Locales {
    pub fn new() -> Result<Self> {
        let directories = pack::paths()
            .filter_map(|path| path.strip_prefix("cldr-misc-full/main/")?.split('/').next());
        let mut known = BTreeMap::from_iter(
            directories.filter(|id| *id != "und").map(|id| (id.to_owned(), id)),
        );
        // en-US has the data of en, and zh-Hant-TW that of zh-Hant.
        let defaults = pack::json("cldr-core/defaultContent.json")?;
        for tag in
            defaults["defaultContent"].as_array().into_iter().flatten().filter_map(Value::as_str)
        {
            let directory = tag.rsplit_once('-').and_then(|(parent, _)| known.get(parent)).copied();
            known.extend(directory.map(|directory| (tag.into(), directory)));
        }
        let likely = pack::supplemental("likelySubtags")?;
        for (tag, directory) in known.clone() {
            if let [language, script, region] = Vec::from_iter(tag.split('-'))[..] {
                let short = format!("{language}-{region}");
                let full = [&short, language]
                    .into_iter()
                    .find_map(|tag| likely["likelySubtags"][tag].as_str());
                if full.is_some_and(|full| full.contains(script)) {
                    known.entry(short).or_insert(directory);
                }
            }
        }
        Ok(Self { known })
    }

    /// The known tags that a tag begins with, the longest first.
    fn lineage(&self, tag: &str) -> impl Iterator<Item = (&String, &&'static str)> {
        let is_tag = tag.split('-').all(|part| {
            (1..=8).contains(&part.len()) && part.chars().all(|each| each.is_ascii_alphanumeric())
        });
        let tag = format!("{}-", tag.to_ascii_lowercase());
        self.known.iter().rev().filter(move |(own, _)| {
            is_tag && tag.starts_with(&format!("{}-", own.to_ascii_lowercase()))
        })
    }

    /// Adds the parts that the bundle's code reads, for the words that are tags. Returns their directories.
    pub fn add(
        &self,
        words: &BTreeSet<&str>,
        bundle: &mut Bundle,
        files: &mut FileSet,
    ) -> Result<Vec<&'static str>> {
        // An ordinary word, such as "ID" or "no-cache", only counts if it is written as tags are.
        let is_usual = |word: &str, tag: &str| {
            let rest = word.get(tag.len()..).unwrap_or_default();
            (word.starts_with(tag) || tag.contains('-'))
                && (rest.len() < 4 || rest.starts_with("-u-"))
        };
        let may_be_tag = |word: &&&str| {
            word.split('-').next().is_some_and(|language| (2..=3).contains(&language.len()))
        };
        let found = words
            .iter()
            .filter(may_be_tag)
            .filter_map(|word| self.lineage(word).next().filter(|(tag, _)| is_usual(word, tag)));
        let directories = BTreeSet::from_iter(found.map(|(_, directory)| *directory));
        let mut index = Table::new();
        for (tag, directory) in &self.known {
            index.insert(
                tag.clone(),
                if directories.contains(directory) { json!(directory) } else { json!(0) },
            );
        }
        let mut tables = vec![("index".to_owned(), index)];
        if bundle.has("intl/number.js") || bundle.has("intl/date.js") {
            let systems =
                entries(pack::supplemental("numberingSystems")?["numberingSystems"].take(), "");
            let digits =
                systems.into_iter().map(|(name, mut system)| (name, system["_digits"].take()));
            let fractions = entries(
                pack::supplemental("currencyData")?["currencyData"]["fractions"].take(),
                "",
            );
            tables
                .push(("digits".into(), digits.filter(|(_, digits)| !digits.is_null()).collect()));
            tables.push((
                "fractions".into(),
                fractions
                    .into_iter()
                    .map(|(code, mut each)| (code, each["_digits"].take()))
                    .collect(),
            ));
        }
        for directory in &directories {
            tables.extend(
                parts(directory, bundle)?
                    .into_iter()
                    .map(|(part, table)| (format!("{directory}/{part}"), table)),
            );
        }
        for (name, table) in tables {
            let text: String =
                table.iter().map(|(key, value)| format!("\n{key}\t{value}")).collect();
            bundle.add_data(&format!("locales/{name}"), (text + "\n").as_bytes(), files)?;
        }
        if bundle.has("intl/collator.js") {
            collation::add(&directories, bundle, files)?;
        }
        Ok(Vec::from_iter(directories))
    }
}

fn parts(locale: &str, bundle: &Bundle) -> Result<Vec<(&'static str, Table)>> {
    let read = |package: &str, file: &str, pointer: &str| -> Result<Value> {
        let mut all = pack::json(&format!("cldr-{package}-full/main/{locale}/{file}.json"))?;
        Ok(trimmed(
            all.pointer_mut(&format!("/main/{locale}/{pointer}"))
                .map(Value::take)
                .unwrap_or_default(),
        ))
    };
    let mut parts = Vec::new();
    if bundle.has("intl/number.js") || bundle.has("intl/date.js") {
        parts.push(("numbers", entries(read("numbers", "numbers", "numbers")?, "")));
    }
    if bundle.has("intl/number.js") {
        parts.push((
            "currencies",
            entries(read("numbers", "currencies", "numbers/currencies")?, ""),
        ));
        parts.push(("units", units(read("units", "units", "units")?)));
    }
    if bundle.has("intl/date.js") {
        let mut calendar = entries(read("dates", "ca-gregorian", "dates/calendars/gregorian")?, "");
        calendar.extend(customs(locale)?);
        let mut names = entries(read("dates", "timeZoneNames", "dates/timeZoneNames")?, "");
        for (region, zones) in entries(names.remove("zone").unwrap_or_default(), "") {
            names.extend(
                entries(zones, &format!("{region}/"))
                    .into_iter()
                    .filter(|(_, zone)| *zone != json!({})),
            );
        }
        let metazones = entries(names.remove("metazone").unwrap_or_default(), "");
        parts.extend([
            ("calendar", calendar),
            ("zones", names.into_iter().chain(metazones).collect()),
        ]);
    }
    if bundle.has("intl/date.js") || bundle.has("intl/relative_time.js") {
        let mut fields = entries(read("dates", "dateFields", "dates/fields")?, "");
        fields.retain(|_, field| field.get("displayName").is_some());
        parts.push(("fields", fields));
    }
    if bundle.has("intl/list.js") {
        parts.push(("lists", entries(read("misc", "listPatterns", "listPatterns")?, "")));
    }
    Ok(parts)
}

fn units(mut all: Value) -> Table {
    let is_simple = |name: &str| UNITS.split_whitespace().any(|own| own == name);
    let mut table = Table::new();
    for width in ["long", "short", "narrow"] {
        for (key, unit) in entries(all[width].take(), "") {
            // The first word is the unit's kind.
            let name = key.split_once('-').map_or(key.as_str(), |(_, name)| name);
            if key == "per" || name.split("-per-").all(is_simple) {
                table.insert(format!("{width}/{name}"), unit);
            }
        }
    }
    table
}

/// What goes by the locale's region: its clock, its calendar and its parts of the day.
fn customs(locale: &str) -> Result<Table> {
    let language = locale.split('-').next().unwrap_or(locale);
    let likely = pack::supplemental("likelySubtags")?;
    let full = [locale, language]
        .into_iter()
        .find_map(|tag| likely["likelySubtags"][tag].as_str())
        .unwrap_or_default();
    let is_region =
        |part: &&str| part.len() < 4 && !part.contains(|each: char| each.is_ascii_lowercase());
    let region = locale.split('-').chain(full.split('-')).find(is_region).unwrap_or("001");
    let first = |table: &Value, keys: &[&str]| {
        keys.iter().find_map(|key| table.get(key)).cloned().unwrap_or_default()
    };
    let clock = first(
        &pack::supplemental("timeData")?["timeData"],
        &[&format!("{language}-{region}"), region, "001"],
    );
    let calendars = first(
        &pack::supplemental("calendarPreferenceData")?["calendarPreferenceData"],
        &[region, "001"],
    );
    let periods =
        first(&pack::supplemental("dayPeriods")?["dayPeriodRuleSet"], &[locale, language, "und"]);
    Ok(Table::from([
        ("hour".into(), clock["_preferred"].clone()),
        ("calendar".into(), calendars[0].clone()),
        ("periods".into(), periods),
    ]))
}

fn entries(object: Value, prefix: &str) -> Table {
    let Value::Object(object) = object else { return Table::new() };
    object.into_iter().map(|(key, value)| (format!("{prefix}{key}"), value)).collect()
}

fn trimmed(value: Value) -> Value {
    let Value::Object(object) = value else { return value };
    let kept = object.into_iter().filter(|(key, _)| !UNUSED.iter().any(|part| key.contains(part)));
    kept.map(|(key, value)| (key, trimmed(value))).collect()
}
