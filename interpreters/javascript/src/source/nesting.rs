//! Measures how deeply source nests, with no recursion, so that the parser never runs out of stack.
//!
//! This knows tokens and not grammar. It errs towards too deep, and the limits leave room for that.

use anyhow::{Result, bail};

const MOST_BRACKETS: usize = 5_000;

/// Each operator, call or `else if` of one expression or statement is a level of its tree.
const MOST_LEVELS: usize = 100_000;

/// After these an operand follows, so that a slash begins a pattern and a line break ends nothing.
const OPERATOR_WORDS: &str = "as async await case class delete do else extends for function if in \
    infer instanceof keyof new of readonly return satisfies throw typeof void while with yield";

/// What is open at one depth of brackets.
#[derive(Default)]
struct Bracket {
    /// The levels since the last comma or statement.
    levels: usize,
    /// Those of `else` and of `<`, which neither of those need end.
    lasting: usize,
    resumes_template: bool,
    /// Whether it holds a statement's condition, so that no operand ends with it.
    is_condition: bool,
}

#[derive(Default)]
struct Scanner<'a> {
    source: &'a [u8],
    at: usize,
    inner: Bracket,
    outer: Vec<Bracket>,
    total: usize,
    follows_operand: bool,
    follows_keyword: bool,
    /// Whether a word here would begin a statement.
    may_begin: bool,
}

/// An error begins with its line.
pub fn check(source: &str) -> Result<()> {
    let mut scanner = Scanner { source: source.as_bytes(), ..Scanner::default() };
    while scanner.at < source.len() {
        scanner.token();
        let line = || 1 + source.bytes().take(scanner.at).filter(|byte| *byte == b'\n').count();
        if scanner.outer.len() > MOST_BRACKETS {
            bail!("{}: brackets nest past the limit of {MOST_BRACKETS}", line());
        } else if scanner.total > MOST_LEVELS {
            bail!("{}: one statement is past the limit of {MOST_LEVELS} operators", line());
        }
    }
    Ok(())
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_$#\\".contains(&byte) || byte > 127
}

impl Scanner<'_> {
    fn token(&mut self) {
        let (byte, next) = (self.source[self.at], self.source.get(self.at + 1));
        self.at += 1;
        let (mut is_operand, mut may_begin) = (false, false);
        match (byte, next) {
            (b'\n', _) => return self.may_begin |= self.follows_operand,
            (b' ' | b'\t' | b'\r', _) => return,
            (b'/', Some(b'/')) => return self.skip_while(|byte| byte != b'\n'),
            (b'/', Some(b'*')) => return self.skip_comment(),
            _ if is_word(byte) => return self.word(),
            (b'/', _) if !self.follows_operand => is_operand = self.skip_pattern(),
            (b'"' | b'\'', _) => is_operand = self.skip_string(byte),
            (b'`', _) => is_operand = self.template(),
            (b'(' | b'[' | b'{', _) => self.open(byte == b'(' && self.follows_keyword, false),
            (b')' | b']' | b'}', _) => {
                let closed = self.close();
                is_operand =
                    if closed.resumes_template { self.template() } else { !closed.is_condition };
                may_begin = byte == b'}' && !closed.resumes_template;
            }
            (b',' | b';', _) => {
                self.total -= std::mem::take(&mut self.inner.levels);
                may_begin = byte == b';';
            }
            (b'<', _) => self.add_lasting(),
            _ => self.add_level(),
        }
        (self.follows_operand, self.follows_keyword, self.may_begin) =
            (is_operand, false, may_begin);
    }

    fn word(&mut self) {
        let start = self.at - 1;
        self.skip_while(is_word);
        let word = &self.source[start..self.at];
        let is_keyword = OPERATOR_WORDS.split(' ').any(|each| each.as_bytes() == word);
        let continues = [&b"as"[..], b"else", b"in", b"instanceof", b"satisfies"].contains(&word);
        if self.may_begin && !continues {
            self.total -=
                std::mem::take(&mut self.inner.levels) + std::mem::take(&mut self.inner.lasting);
        }
        if word == b"else" {
            self.add_lasting();
        } else if is_keyword {
            self.add_level();
        }
        let takes_condition = [&b"for"[..], b"if", b"while", b"with"].contains(&word);
        (self.follows_operand, self.follows_keyword, self.may_begin) =
            (!is_keyword, takes_condition, false);
    }

    fn add_level(&mut self) {
        self.inner.levels += 1;
        self.total += 1;
    }

    fn add_lasting(&mut self) {
        self.inner.lasting += 1;
        self.total += 1;
    }

    fn open(&mut self, is_condition: bool, resumes_template: bool) {
        self.add_level();
        let opened = Bracket { is_condition, resumes_template, ..Bracket::default() };
        self.outer.push(std::mem::replace(&mut self.inner, opened));
    }

    fn close(&mut self) -> Bracket {
        let closed = std::mem::replace(&mut self.inner, self.outer.pop().unwrap_or_default());
        self.total -= closed.levels + closed.lasting;
        closed
    }

    fn skip_while(&mut self, test: impl Fn(u8) -> bool) {
        self.at += self.source[self.at..].iter().take_while(|byte| test(**byte)).count();
    }

    fn skip_comment(&mut self) {
        let end = self.source[self.at + 1..].windows(2).position(|pair| pair == b"*/");
        self.at = end.map_or(self.source.len(), |end| self.at + end + 3);
    }

    /// Passes escapes, and returns the first other byte of these.
    fn skip_to(&mut self, ends: &[u8]) -> Option<u8> {
        while let Some(&byte) = self.source.get(self.at) {
            self.at = self.source.len().min(self.at + if byte == b'\\' { 2 } else { 1 });
            if ends.contains(&byte) {
                return Some(byte);
            }
        }
        None
    }

    /// This and the next two return whether an operand has ended.
    fn skip_string(&mut self, quote: u8) -> bool {
        self.skip_to(&[quote, b'\n']).is_some()
    }

    fn skip_pattern(&mut self) -> bool {
        while self.skip_to(b"/[\n") == Some(b'[') && self.skip_to(b"]\n") == Some(b']') {}
        true
    }

    fn template(&mut self) -> bool {
        while self.skip_to(b"`$") == Some(b'$') {
            if self.source.get(self.at) == Some(&b'{') {
                self.at += 1;
                self.open(false, true);
                return false;
            }
        }
        self.add_level();
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_nests_counts() {
        let flat = [
            "a(b);",
            "a = [1]\n",
            "function a() {}",
            "if (a) b; else c;",
            "1, ",
            "'(', /[(/]/, `(${a}(`, // (\n /* ( */",
        ];
        for part in flat {
            assert!(check(&part.repeat(MOST_LEVELS + 1)).is_ok(), "{part}");
        }
        let deep = [
            "[",
            "`${",
            "!",
            "a + ",
            "a\n.b",
            "a => ",
            "()",
            "if (a)\n",
            "if (a) b, c; else ",
            "new ",
            "A<B, ",
            "a: ",
        ];
        for part in deep {
            assert!(check(&part.repeat(MOST_LEVELS + 1)).is_err(), "{part}");
        }
    }
}
