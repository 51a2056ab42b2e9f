//! Writes a [`Module`] as a binary, without the functions that nothing reaches.

use std::cmp::Reverse;

use wasm_encoder::{
    CodeSection, ConstExpr, CustomSection, DataCountSection, DataSection, ElementSection, Elements,
    EntityType, ExportKind, ExportSection, FunctionSection, GlobalSection, GlobalType,
    ImportSection, MemorySection, MemoryType, NameMap, NameSection, RefType, TableSection,
    TableType, TypeSection, ValType,
};

use super::{Body, FunctionId, Module, PAGE, layout};

impl Module {
    /// Writes the module, with its function names if `with_names`.
    pub fn encode(&self, with_names: bool) -> Vec<u8> {
        let live = self.live();
        let mut order: Vec<_> = self.iter().filter(|(id, _)| live[*id as usize]).collect();
        // Imports must come first. After them, the most called get the shortest indices.
        let mut calls = vec![0u32; self.functions.len()];
        order
            .iter()
            .flat_map(|(_, function)| function.callees())
            .for_each(|id| calls[id as usize] += 1);
        order.sort_by_key(|(id, function)| {
            (function.code().is_some(), Reverse(calls[*id as usize]))
        });
        let mut indices = vec![0; self.functions.len()];
        for (index, (id, _)) in (0..).zip(&order) {
            indices[*id as usize] = index;
        }
        let index = |id: FunctionId| indices[id as usize];

        let (mut imports, mut functions) = (ImportSection::new(), FunctionSection::new());
        let (mut code, mut names, mut scratch) = (CodeSection::new(), NameMap::new(), Vec::new());
        for (id, function) in order {
            names.append(index(id), &function.name);
            match &function.body {
                Body::Import(module, name) => {
                    imports.import(module, name, EntityType::Function(function.ty));
                }
                Body::Code(body) => {
                    functions.function(function.ty);
                    scratch.clear();
                    body.write(&mut scratch, index);
                    code.raw(&scratch);
                }
            }
        }

        let mut exports = ExportSection::new();
        exports.export("memory", ExportKind::Memory, 0);
        for (name, id) in &self.exports {
            exports.export(name, ExportKind::Func, index(*id));
        }

        let data = self.data_section();
        let mut out = wasm_encoder::Module::new();
        out.section(&self.type_section())
            .section(&imports)
            .section(&functions)
            .section(&self.table_section())
            .section(&self.memory_section())
            .section(&self.global_section())
            .section(&exports)
            .section(&self.element_section(index))
            .section(&DataCountSection { count: data.len() })
            .section(&code)
            .section(&data);
        if with_names {
            let mut section = NameSection::new();
            section.functions(&names);
            out.section(&section);
        }
        for (name, data) in &self.custom {
            out.section(&CustomSection { name: name.into(), data: data.into() });
        }
        out.finish()
    }

    fn type_section(&self) -> TypeSection {
        let mut section = TypeSection::new();
        self.types.iter().for_each(|ty| section.ty().func_type(ty));
        section
    }

    fn table_section(&self) -> TableSection {
        let size = self.table.len() as u64;
        let mut section = TableSection::new();
        section.table(TableType {
            element_type: RefType::FUNCREF,
            table64: false,
            minimum: size,
            maximum: Some(size),
            shared: false,
        });
        section
    }

    fn memory_section(&self) -> MemorySection {
        let mut section = MemorySection::new();
        section.memory(MemoryType {
            minimum: self.memory.len().div_ceil(PAGE) as u64,
            maximum: None,
            memory64: false,
            shared: false,
            page_size_log2: None,
        });
        section
    }

    fn global_section(&self) -> GlobalSection {
        let mut section = GlobalSection::new();
        for global in &self.globals {
            let value = match global.ty {
                ValType::I64 => ConstExpr::i64_const(global.value),
                _ => ConstExpr::i32_const(global.value as i32),
            };
            let ty = GlobalType { val_type: global.ty, mutable: global.mutable, shared: false };
            section.global(ty, &value);
        }
        section
    }

    /// One segment for each run of filled slots.
    fn element_section(&self, index: impl Fn(FunctionId) -> u32) -> ElementSection {
        let mut section = ElementSection::new();
        let mut slot = 0;
        for run in self.table.chunk_by(|a, b| a.is_some() == b.is_some()) {
            let indices: Vec<_> = run.iter().flatten().map(|id| index(*id)).collect();
            if !indices.is_empty() {
                let offset = ConstExpr::i32_const(slot as i32);
                section.active(None, &offset, Elements::Functions(indices.into()));
            }
            slot += run.len();
        }
        section
    }

    fn data_section(&self) -> DataSection {
        let mut section = DataSection::new();
        if let Some(passive) = &self.passive {
            section.passive(passive.iter().copied());
        }
        for range in layout::segments(&self.memory) {
            let offset = ConstExpr::i32_const(range.start as i32);
            section.active(0, &offset, self.memory[range].iter().copied());
        }
        section
    }
}
