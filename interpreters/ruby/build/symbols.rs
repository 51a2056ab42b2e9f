//! Reads names, and the C file behind each function and variable, from the engine's debug build.
//! Its function indices and addresses are those of the release build.

use std::collections::HashMap;
use std::fmt::Write;

use anyhow::Result;
use gimli::{AttributeValue, LittleEndian, UnitOffset, UnitRef};
use wasmparser::{KnownCustom, Name, Parser, Payload};

use crate::layouts::{Layouts, Reader};

/// Returns three tables with tab-separated columns: `index, file, name` for the functions that have
/// code, `address, size, name, file` for the static variables, and the layouts. A string literal has
/// no name. CRuby's own files
/// start with `ruby/`, and an unknown file is empty. `series` is Ruby's major and minor version.
pub fn read(wasm: &[u8], series: &str) -> Result<[String; 3]> {
    let (mut sections, mut names) = (HashMap::new(), Vec::new());
    let (mut code_start, mut bodies) = (0, Vec::new());
    for payload in Parser::new(0).parse_all(wasm) {
        match payload? {
            Payload::CodeSectionStart { range, .. } => code_start = range.start,
            Payload::CodeSectionEntry(body) => bodies.push((body.range().end - code_start) as u64),
            Payload::CustomSection(section) => {
                sections.insert(section.name(), section.data());
                let KnownCustom::Name(subsections) = section.as_known() else { continue };
                for subsection in subsections {
                    if let Name::Function(map) = subsection? {
                        names = map.into_iter().collect::<Result<_, _>>()?;
                    }
                }
            }
            _ => {}
        }
    }

    let dwarf = gimli::Dwarf::load(|id| -> Result<_> {
        Ok(Reader::new(sections.get(id.name()).unwrap_or(&&[][..]), LittleEndian))
    })?;
    let (mut files, mut variables) = (vec![String::new(); bodies.len()], String::new());
    let mut layouts = Layouts::default();
    let mut headers = dwarf.units();
    while let Some(header) = headers.next()? {
        let unit = dwarf.unit(header)?;
        let unit = unit.unit_ref(&dwarf);
        let file = unit_file(&unit, series);
        // These units describe functions that were not linked, at addresses that are now others'.
        if file.contains("compiler_builtins") {
            continue;
        }
        let has_layouts = file.starts_with("wasisdk:")
            || file.starts_with("ruby/") && !file.starts_with("ruby/ext/");
        let mut entries = unit.entries();
        while let Some((_, entry)) = entries.next_dfs()? {
            if has_layouts {
                layouts.read(&unit, entry)?;
            }
            // The linker marks what it has dropped with an address of 0 or near -1. A variable's
            // location is `DW_OP_addr`, which position-independent code adds to a base of 0.
            if entry.tag() == gimli::DW_TAG_subprogram
                && let Some(AttributeValue::Addr(start @ 1..)) =
                    entry.attr_value(gimli::DW_AT_low_pc)?
                && let Some(owner) = files.get_mut(bodies.partition_point(|end| *end <= start))
            {
                owner.clone_from(&file);
            } else if entry.tag() == gimli::DW_TAG_variable
                && let Some(AttributeValue::Exprloc(location)) =
                    entry.attr_value(gimli::DW_AT_location)?
                && let [0x03, a, b, c, d] | [0xED, 0x03, _, _, _, _, 0x03, a, b, c, d, 0x22] =
                    *location.0.slice()
                && let address @ 1..0x8000_0000 = u32::from_le_bytes([a, b, c, d])
                && let Some(size) = size_of_type(&unit, entry.offset())
            {
                let name = entry.attr_value(gimli::DW_AT_name)?.map(|name| unit.attr_string(name));
                let name = name.transpose()?.map(|name| name.to_string_lossy()).unwrap_or_default();
                writeln!(variables, "{address}\t{size}\t{name}\t{file}")?;
            }
        }
    }

    let mut functions = String::new();
    let imports = names.last().map_or(0, |last| last.index as usize + 1 - bodies.len());
    for naming in names.iter().filter(|naming| naming.index as usize >= imports) {
        writeln!(
            functions,
            "{}\t{}\t{}",
            naming.index,
            files[naming.index as usize - imports],
            naming.name
        )?;
    }
    Ok([functions, variables, layouts.table()])
}

fn unit_file(unit: &UnitRef<Reader>, series: &str) -> String {
    let text = |value: Option<Reader>| {
        value.map(|text| text.to_string_lossy().into_owned()).unwrap_or_default()
    };
    let path = format!("{}/{}", text(unit.comp_dir), text(unit.name));
    // CRuby's files are partly in its checkout and partly generated in its build directory.
    match path
        .rsplit_once(&format!("/checkouts/{series}/"))
        .or_else(|| path.split_once(&format!("/ruby-{series}-"))?.1.split_once('/'))
    {
        Some((_, file)) => format!("ruby/{file}"),
        None => path,
    }
}

/// The size of a type, or of the type of a variable.
fn size_of_type(unit: &UnitRef<Reader>, offset: UnitOffset) -> Option<u64> {
    let mut tree = unit.entries_tree(Some(offset)).ok()?;
    let root = tree.root().ok()?;
    let (tag, entry) = (root.entry().tag(), root.entry());
    if let Some(size) = entry.attr_value(gimli::DW_AT_byte_size).ok()? {
        return size.udata_value();
    }
    if tag == gimli::DW_TAG_pointer_type {
        return Some(4);
    }
    let AttributeValue::UnitRef(inner) = entry.attr_value(gimli::DW_AT_type).ok()?? else {
        return None;
    };
    let mut size = size_of_type(unit, inner)?;
    let mut dimensions = root.children();
    while tag == gimli::DW_TAG_array_type
        && let Some(dimension) = dimensions.next().ok()?
    {
        size *= dimension.entry().attr_value(gimli::DW_AT_count).ok()??.udata_value()?;
    }
    Some(size)
}
