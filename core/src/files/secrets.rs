//! Tells the files that are plainly keys or credentials, which a module holds only if asked to.

use std::path::Path;

/// Names that are secret whatever the file holds. A `*` is any start or any end.
const NAMES: &str = ".env .env.* *.env .envrc .netrc _netrc .pgpass .git-credentials .htpasswd \
    id_dsa id_ecdsa id_ed25519 id_rsa *.p12 *.pfx *.jks *.keystore *.ppk";

/// Names that are secret if the file has any of these words, in any case.
const NAMES_WITH_WORDS: [(&str, &str); 3] = [
    (".npmrc .yarnrc.yml .pypirc", "_auth authtoken password"),
    ("credentials credentials.json credentials.yml credentials.yaml", SECRET_WORDS),
    ("secrets.json secrets.yml secrets.yaml secrets.toml client_secret*", SECRET_WORDS),
];
const SECRET_WORDS: &str = "_key -key apikey api_key secret token password";

/// Such a file shows the shape of a secret one, or is encrypted.
const HARMLESS_ENDS: &str = "*.example *.sample *.template *.dist *.defaults *.enc *.vault";

/// Rails and OpenSSL give keys this ending. So does Keynote, to larger files.
const KEY_FILES: &str = "*.key";
const LARGEST_KEY: usize = 16 << 10;

/// Only this much of a file is searched.
const MOST_SEARCHED: usize = 1 << 20;

pub fn is_secret(path: &Path, contents: &[u8]) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_named = |patterns: &str| patterns.split_whitespace().any(|each| fits(&name, each));
    let text = String::from_utf8_lossy(&contents[..contents.len().min(MOST_SEARCHED)]);
    if contents.is_empty() || is_named(HARMLESS_ENDS) {
        return false;
    }
    let has_words = |words: &str| {
        let text = text.to_lowercase();
        words.split(' ').any(|word| text.contains(word))
    };
    is_named(NAMES)
        || has_private_key(&text)
        || is_named(KEY_FILES) && contents.len() <= LARGEST_KEY && !text.contains("PUBLIC KEY")
        || NAMES_WITH_WORDS.iter().any(|(names, words)| is_named(names) && has_words(words))
}

fn fits(name: &str, pattern: &str) -> bool {
    match pattern.split_once('*') {
        Some((start, end)) => name.starts_with(start) && name.ends_with(end),
        None => name == pattern,
    }
}

/// A PEM or PGP block that has a key in it, and not only the words, as a manual may have.
fn has_private_key(text: &str) -> bool {
    text.split("-----BEGIN ").skip(1).any(|block| {
        let (label, rest) = block.split_once("-----").unwrap_or_default();
        let mut runs = rest.split(|c: char| !c.is_ascii_alphanumeric() && !"+/".contains(c));
        label.contains("PRIVATE KEY") && runs.any(|run| run.len() >= 60)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_told_by_name_or_by_what_they_hold() {
        let pem = |label: &str| format!("-----BEGIN {label}-----\\n{}\\n", "Ab+9".repeat(16));
        for (name, contents, expected) in [
            ("config/master.key", "0123", true),
            ("a/.env.Production", "A=1", true),
            (".env.example", "A=1", false),
            ("config/credentials.yml.enc", "secret", false),
            ("locales/credentials.yml", "en: Sign in", false),
            ("secrets.yml", "secret_key_base: 1", true),
            (".npmrc", "save-exact=true", false),
            (".npmrc", "_authToken=1", true),
            ("account.json", &pem("RSA PRIVATE KEY"), true),
            ("server.pem", &pem("CERTIFICATE"), false),
            ("public.key", &pem("PUBLIC KEY"), false),
            ("README", "-----BEGIN PRIVATE KEY----- and so on", false),
        ] {
            assert_eq!(is_secret(Path::new(name), contents.as_bytes()), expected, "{name}");
        }
    }
}
