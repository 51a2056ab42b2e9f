//! Reads the forms in which the build script stores things.

macro_rules! unpack {
    ($name:literal) => {
        zstd::decode_all(&include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".zst"))[..])
            .expect("the build script compressed this")
    };
}
pub(super) use unpack;

/// Each file's path and contents.
pub fn files(pack: Vec<u8>) -> Vec<(&'static str, &'static [u8])> {
    let (mut rest, mut files): (&[u8], _) = (pack.leak(), Vec::new());
    while let Some(end) = rest.iter().position(|byte| *byte == 0)
        && let Some((size, tail)) = rest[end + 1..].split_first_chunk()
    {
        let path = str::from_utf8(&rest[..end]).expect("the build script wrote a path");
        let contents;
        (contents, rest) = tail.split_at(u32::from_le_bytes(*size) as usize);
        files.push((path, contents));
    }
    files
}

pub fn rows<const N: usize>(table: Vec<u8>) -> impl Iterator<Item = [&'static str; N]> {
    let table: &str = String::from_utf8(table).expect("the build script wrote text").leak();
    table.lines().map(|line| {
        let mut columns = line.split('\t');
        std::array::from_fn(|_| columns.next().unwrap_or_default())
    })
}

pub fn number(text: &str) -> usize {
    text.parse().expect("the build script wrote a number")
}
