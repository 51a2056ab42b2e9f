//! A file of HTTP requests, as cells for a warm-up.
//!
//! A request is a line such as `POST /orders`, then any headers, and then an empty line and its
//! body if it has one. A body runs for its `Content-Length`, or else up to the next request.

use anyhow::{Context, Result, ensure};

use super::tape::Cell;

/// The arguments of `request` in `http.wit`, for each.
pub fn parse(mut rest: &[u8]) -> Result<Vec<Vec<Cell>>> {
    let (whole, mut all) = (rest, Vec::new());
    while let Some(line) = take_line(&mut rest) {
        if line.trim_ascii().is_empty() || line.starts_with(b"#") {
            continue;
        }
        let number = whole[..line.as_ptr() as usize - whole.as_ptr() as usize]
            .split(|byte| *byte == b'\n')
            .count();
        all.push(request(line, &mut rest).with_context(|| format!("line {number}"))?);
    }
    ensure!(!all.is_empty(), "it has no request, such as `GET /`");
    Ok(all)
}

fn request(first: &[u8], rest: &mut &[u8]) -> Result<Vec<Cell>> {
    let (method, target) =
        request_line(first).context("expected a request, such as `GET /path`")?;
    let (mut headers, mut length) = (Vec::new(), None);
    while let Some(line) = peek_line(rest).filter(|line| !ends_a_request(line)) {
        take_line(rest);
        if line.trim_ascii().is_empty() {
            break;
        }
        let is_token = |name: &str| {
            !name.is_empty()
                && name.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"(),/{}".contains(&byte))
        };
        let header = str::from_utf8(line)
            .ok()
            .and_then(|line| line.split_once(':'))
            .filter(|(name, _)| is_token(name));
        let (name, value) = header
            .context("expected a header such as `Accept: */*`, or an empty line before the body")?;
        if name.eq_ignore_ascii_case("content-length") {
            length = Some(value.trim().parse().context("its Content-Length is no number")?);
        } else {
            headers.push((name.to_ascii_lowercase(), value.trim().to_owned()));
        }
    }
    let body = match length {
        Some(length) => {
            rest.split_off(..length).context("its body is shorter than its Content-Length")?
        }
        None => {
            let start = *rest;
            while peek_line(rest).is_some_and(|line| !ends_a_request(line)) {
                take_line(rest);
            }
            start[..start.len() - rest.len()].trim_ascii_end()
        }
    };
    headers.extend(
        (length.is_some() || !body.is_empty())
            .then(|| ("content-length".into(), body.len().to_string())),
    );
    let mut cells = vec![
        Cell::Data("string", method.into()),
        Cell::Data("string", target.into()),
        Cell::Number("small", headers.len() as u64),
    ];
    cells.extend(headers.into_iter().flat_map(|(name, value)| {
        [Cell::Data("string", name.into()), Cell::Data("bytes", value.into())]
    }));
    cells.push(Cell::Data("bytes", body.into()));
    Ok(cells)
}

fn request_line(line: &[u8]) -> Option<(&str, &str)> {
    let mut words = str::from_utf8(line).ok()?.split_whitespace();
    let (method, target) = (words.next()?, words.next()?);
    let has_ended =
        words.next().is_none_or(|version| version.starts_with("HTTP/")) && words.next().is_none();
    (method.bytes().all(|byte| byte.is_ascii_uppercase()) && target.starts_with('/') && has_ended)
        .then_some((method, target))
}

fn ends_a_request(line: &[u8]) -> bool {
    line.starts_with(b"# ") || line.starts_with(b"###") || request_line(line).is_some()
}

fn peek_line<'a>(rest: &&'a [u8]) -> Option<&'a [u8]> {
    take_line(&mut { *rest })
}

fn take_line<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let end = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
    let (line, ending) = (
        rest.get(..end).filter(|_| !rest.is_empty())?,
        if rest[end..].starts_with(b"\r\n") { 2 } else { 1 },
    );
    *rest = rest.get(end + ending..).unwrap_or_default();
    Some(line)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str) -> Vec<String> {
        let words = |cells: &Vec<Cell>| {
            let data = cells.iter().filter_map(|cell| {
                if let Cell::Data(_, bytes) = cell { str::from_utf8(bytes).ok() } else { None }
            });
            Vec::from_iter(data).join("|")
        };
        parse(text.as_bytes()).unwrap().iter().map(words).collect()
    }

    #[test]
    fn requests_need_nothing_between_them() {
        let text = "# Two pages.\nGET /\nGET /a?b HTTP/1.1\r\nAccept: */*\r\n\r\nPOST /c\n\n{\"d\":\n1}\n\nPUT /e\nContent-Length: 7\n\nGET /f\n";
        let expected = [
            "GET|/|",
            "GET|/a?b|accept|*/*|",
            "POST|/c|content-length|8|{\"d\":\n1}",
            "PUT|/e|content-length|7|GET /f\n",
        ];
        assert_eq!(shown(text), expected);
    }

    #[test]
    fn a_mistake_has_its_line() {
        for (text, cause) in [
            ("\n/path", "line 2: expected a request"),
            ("GET /\n{\"a\": 1}", "line 1: expected a header"),
            ("", "no request"),
        ] {
            assert!(format!("{:#}", parse(text.as_bytes()).unwrap_err()).contains(cause), "{text}");
        }
    }
}
