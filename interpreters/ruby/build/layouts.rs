//! Reads the layouts of C's structures, and the values of its enumerators, from DWARF.

use std::collections::BTreeMap;

use anyhow::Result;
use gimli::{
    AttributeValue, DebuggingInformationEntry, EndianSlice, LittleEndian, UnitOffset, UnitRef,
};

pub type Reader<'a> = EndianSlice<'a, LittleEndian>;

/// Values by `ENUMERATOR`, `struct.member` and `struct.sizeof`.
#[derive(Default)]
pub struct Layouts(BTreeMap<String, u64>);

impl Layouts {
    /// Takes what an entry says, if it is an enumerator, a structure, or a name for one.
    pub fn read<'a>(
        &mut self,
        unit: &UnitRef<Reader<'a>>,
        entry: &DebuggingInformationEntry<Reader<'a>>,
    ) -> Result<()> {
        let structure = match entry.tag() {
            gimli::DW_TAG_enumerator => None,
            gimli::DW_TAG_structure_type => Some(entry.offset()),
            gimli::DW_TAG_typedef if let Some(inner) = unnamed_type(unit, entry)? => Some(inner),
            _ => return Ok(()),
        };
        match (name(unit, entry), structure) {
            (Some(name), Some(structure)) => {
                self.add(
                    format!("{name}.sizeof"),
                    number(&unit.entry(structure)?, gimli::DW_AT_byte_size),
                );
                self.add_members(unit, structure, &name, 0)?;
            }
            (Some(name), None) => self.add(name, number(entry, gimli::DW_AT_const_value)),
            _ => {}
        }
        Ok(())
    }

    /// A table with tab-separated columns: `name, value`.
    pub fn table(&self) -> String {
        self.0.iter().map(|(name, value)| format!("{name}\t{value}\n")).collect()
    }

    fn add_members(
        &mut self,
        unit: &UnitRef<Reader>,
        structure: UnitOffset,
        prefix: &str,
        base: u64,
    ) -> Result<()> {
        let mut tree = unit.entries_tree(Some(structure))?;
        let mut members = tree.root()?.children();
        while let Some(member) = members.next()? {
            let member = member.entry();
            let Some(offset) = number(member, gimli::DW_AT_data_member_location) else { continue };
            let path = name(unit, member).map_or(prefix.into(), |name| format!("{prefix}.{name}"));
            if let Some(inner) = unnamed_type(unit, member)? {
                self.add_members(unit, inner, &path, base + offset)?;
            }
            self.add(path, Some(base + offset));
        }
        Ok(())
    }

    /// A few files were compiled with smaller Asyncify buffers, and never use what holds one.
    fn add(&mut self, name: String, value: Option<u64>) {
        if let Some(value) = value.filter(|value| *value <= u32::MAX.into()) {
            self.0.entry(name).and_modify(|known| *known = value.max(*known)).or_insert(value);
        }
    }
}

/// An entry's type, if that is a structure or a union with no name of its own.
fn unnamed_type(
    unit: &UnitRef<Reader>,
    entry: &DebuggingInformationEntry<Reader>,
) -> Result<Option<UnitOffset>> {
    let Some(AttributeValue::UnitRef(offset)) = entry.attr_value(gimli::DW_AT_type)? else {
        return Ok(None);
    };
    let inner = unit.entry(offset)?;
    let has_members =
        [gimli::DW_TAG_structure_type, gimli::DW_TAG_union_type].contains(&inner.tag());
    Ok((has_members && name(unit, &inner).is_none()).then_some(offset))
}

fn name<'a>(
    unit: &UnitRef<Reader<'a>>,
    entry: &DebuggingInformationEntry<Reader<'a>>,
) -> Option<String> {
    Some(
        unit.attr_string(entry.attr_value(gimli::DW_AT_name).ok()??).ok()?.to_string_lossy().into(),
    )
}

fn number(entry: &DebuggingInformationEntry<Reader>, attribute: gimli::DwAt) -> Option<u64> {
    entry.attr_value(attribute).ok()??.udata_value()
}
