//! Asks ICU4X for the weights of each character, so that `intl/collator.js` need only join them.
//!
//! A table is a count, then that many code points and that many ends of keys, all as 32 bits, and
//! then the keys. The root's has every character, and a locale's those that differ. Sequences that
//! weigh other than their parts are in JSON beside each. A key is the primary weights, and unless
//! the rest are all common, a 1, the secondary weights, a 1 and the tertiary weights.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use icu_collator::options::CollatorOptions;
use icu_collator::preferences::CollationCaseFirst;
use icu_collator::{CollatorBorrowed, CollatorPreferences};
use icu_normalizer::DecomposingNormalizerBorrowed;
use ruvy_core::kit::FileSet;

use super::bundle::Bundle;

const COMMON: u8 = 5;

/// For the secondary and the tertiary level, the highest byte that counts a run of common weights.
const RUN_ENDS: [u8; 2] = [0x45, 0xc5];

/// Ideographs are in the order of their code points, unless a locale says otherwise.
const IDEOGRAPHS: std::ops::RangeInclusive<char> = '\u{3400}'..='\u{9fff}';

/// The Basic Multilingual Plane, without Hangul's syllables and private use, and the emoji.
const REPERTOIRE: [std::ops::RangeInclusive<char>; 3] =
    ['\0'..='\u{abff}', '\u{f900}'..='\u{fffd}', '\u{1f000}'..='\u{1faff}'];

type Levels = [Vec<u8>; 3];

pub fn add(locales: &BTreeSet<&str>, bundle: &mut Bundle, files: &mut FileSet) -> Result<()> {
    let nfd = DecomposingNormalizerBorrowed::new_nfd();
    let characters =
        REPERTOIRE.into_iter().flatten().map(|each| nfd.normalize(&each.to_string()).into_owned());
    let (singles, composed): (BTreeSet<_>, BTreeSet<_>) =
        characters.partition(|text| text.chars().count() == 1);
    let (root, sequences) =
        (collator("und")?, Vec::from_iter(composed.into_iter().chain(digraphs())));
    // Unassigned code points have the highest first byte, and need no entry.
    let is_listed = |text: &str, key: &Levels| {
        key[0].first() != Some(&0xfe) && !text.contains(|each| IDEOGRAPHS.contains(&each))
    };
    for locale in ["und"].iter().chain(locales) {
        let own = collator(locale)?;
        let has_ideographs =
            ["zh", "ja", "ko", "yue"].contains(&locale.split('-').next().unwrap_or(locale));
        let keys = singles
            .iter()
            .filter(|text| has_ideographs || !text.contains(|each| IDEOGRAPHS.contains(&each)))
            .map(|text| (text, levels(&own, text)));
        let differs = |(text, key): &(&String, Levels)| match *locale {
            "und" => is_listed(text, key),
            _ => *key != levels(&root, text) && (has_ideographs || is_listed(text, key)),
        };
        let table = Vec::from_iter(
            keys.filter(differs)
                .map(|(text, key)| (text.chars().next().unwrap_or_default(), packed(key))),
        );
        let ends = table.iter().scan(0, |end, (_, key)| {
            *end += key.len() as u32;
            Some(*end)
        });
        let words = [table.len() as u32]
            .into_iter()
            .chain(table.iter().map(|(each, _)| *each as u32))
            .chain(ends);
        let bytes = Vec::from_iter(
            words
                .flat_map(u32::to_le_bytes)
                .chain(table.iter().flat_map(|(_, key)| key.iter().copied())),
        );
        bundle.add_data(&format!("locales/{locale}/weights"), &bytes, files)?;

        let joined = |text: &str| {
            let parts = Vec::from_iter(text.chars().map(|each| levels(&own, &each.to_string())));
            [0, 1, 2].map(|level| {
                Vec::from_iter(parts.iter().flat_map(|part| part[level].iter().copied()))
            })
        };
        let special = sequences
            .iter()
            .map(|text| (text, levels(&own, text)))
            .filter(|(text, key)| *key != joined(text));
        let special =
            BTreeMap::from_iter(special.map(|(text, key)| {
                (text, String::from_iter(packed(key).into_iter().map(char::from)))
            }));
        bundle.add_data(
            &format!("locales/{locale}/sequences"),
            &serde_json::to_vec(&special)?,
            files,
        )?;
    }
    Ok(())
}

fn collator(locale: &str) -> Result<CollatorBorrowed<'static>> {
    let mut preferences = CollatorPreferences::from(locale.parse::<icu_locale_core::Locale>()?);
    preferences.case_first = Some(CollationCaseFirst::False);
    let mut options = CollatorOptions::default();
    options.alternate_handling = Some(icu_collator::options::AlternateHandling::NonIgnorable);
    Ok(CollatorBorrowed::try_new(preferences, options)?)
}

/// The pairs of letters that some language sorts as one, and the vowels that Thai and Lao write first.
fn digraphs() -> impl Iterator<Item = String> {
    let pairs =
        ('a'..='z').flat_map(|first| ('a'..='z').map(move |second| format!("{first}{second}")));
    let longer = "dzs dz\u{30c} ccs ddz ddzs ggy lly nny ssz tty zzs".split(' ').map(String::from);
    let cases = pairs
        .chain(longer)
        .flat_map(|text| [text.to_uppercase(), text[..1].to_uppercase() + &text[1..], text]);
    let vowels = ('\u{e40}'..='\u{e44}')
        .flat_map(|vowel| ('\u{e01}'..='\u{e2e}').map(move |letter| format!("{vowel}{letter}")));
    cases.chain(vowels)
}

/// A sort key's levels, with its runs of common weights written out.
fn levels(collator: &CollatorBorrowed, text: &str) -> Levels {
    let mut key = Vec::new();
    let Ok(()) = collator.write_sort_key_to(text, &mut key);
    let mut parts = key.split(|byte| *byte == 1).map(<[u8]>::to_vec);
    let primary = parts.next().unwrap_or_default();
    let [secondary, tertiary] = RUN_ENDS.map(|end| {
        let mut out = Vec::new();
        for byte in parts.next().unwrap_or_default() {
            if (COMMON..=end).contains(&byte) {
                out.extend(std::iter::repeat_n(
                    COMMON,
                    1 + usize::from((byte - COMMON).min(end - byte)),
                ));
            } else {
                out.push(byte);
            }
        }
        out
    });
    [primary, secondary, tertiary]
}

fn packed([primary, secondary, tertiary]: Levels) -> Vec<u8> {
    if secondary == [COMMON] && tertiary == [COMMON] {
        primary
    } else {
        [primary, secondary, tertiary].join(&1)
    }
}
