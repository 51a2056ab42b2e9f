//! Writes the steps of wit-bindgen's canonical ABI as WAT that reads and writes the tape.
//!
//! A core value is an expression. A lifted value is the statements that put it on the tape, so that
//! a whole comes before its parts. A value to lower is nothing: it is whatever the tape has next.

use wit_bindgen_core::abi::{self, AbiVariant, Bindgen, Bitcast, Instruction, LiftLower, WasmType};
use wit_parser::{Alignment, ArchitectureSize, Function, Resolve, SizeAlign, Type};

use super::reading::number_in;

#[derive(Default)]
struct Block {
    code: String,
    /// The local with the address of a list's item, if this block is for one.
    item: String,
    results: Vec<String>,
}

struct Writer<'a> {
    sizes: &'a SizeAlign,
    position: usize,
    is_export: bool,
    locals: Vec<&'static str>,
    open: Vec<Block>,
    finished: Vec<Block>,
}

/// The core signature of an import or an export, and the locals and code of our side of it.
pub fn function(
    resolve: &Resolve,
    sizes: &SizeAlign,
    variant: AbiVariant,
    function: &Function,
    position: usize,
) -> (String, [String; 2]) {
    let is_export = variant == AbiVariant::GuestExport;
    let mut writer = Writer {
        sizes,
        position,
        is_export,
        locals: Vec::new(),
        open: vec![Block::default()],
        finished: Vec::new(),
    };
    let direction =
        if is_export { LiftLower::LiftArgsLowerResults } else { LiftLower::LowerArgsLiftResults };
    abi::call(resolve, variant, direction, function, &mut writer, false);
    let signature = resolve.wasm_signature(variant, function);
    let [parameters, results] = [signature.params, signature.results]
        .map(|types| Vec::from_iter(types.iter().map(name_of)).join(" "));
    let locals =
        writer.locals.iter().enumerate().map(|(number, ty)| format!("(local $v{number} {ty})"));
    (
        format!("(param {parameters}) (result {results})"),
        [locals.collect(), writer.open.remove(0).code],
    )
}

fn name_of(ty: &WasmType) -> &'static str {
    match ty {
        WasmType::I32 | WasmType::Pointer | WasmType::Length => "i32",
        WasmType::I64 | WasmType::PointerOrI64 => "i64",
        WasmType::F32 => "f32",
        WasmType::F64 => "f64",
    }
}

fn cast(how: &Bitcast, value: String) -> String {
    use Bitcast::*;
    let steps: &[&str] = match how {
        Sequence(both) => return cast(&both[1], cast(&both[0], value)),
        F32ToI32 => &["i32.reinterpret_f32"],
        F64ToI64 => &["i64.reinterpret_f64"],
        I32ToF32 => &["f32.reinterpret_i32"],
        I64ToF64 => &["f64.reinterpret_i64"],
        F32ToI64 => &["i32.reinterpret_f32", "i64.extend_i32_u"],
        I64ToF32 => &["i32.wrap_i64", "f32.reinterpret_i32"],
        I32ToI64 | PToP64 | LToI64 => &["i64.extend_i32_u"],
        I64ToI32 | P64ToP | I64ToL => &["i32.wrap_i64"],
        P64ToI64 | I64ToP64 | I32ToP | PToI32 | PToL | LToP | I32ToL | LToI32 | None => &[],
    };
    steps.iter().fold(value, |value, step| format!("({step} {value})"))
}

fn put(kind: &str, value: &str, length: &str) -> String {
    format!("(call $put {value} (i32.const {{kind.{kind}}}) {length})")
}

fn put_number(kind: &str, value: &str) -> String {
    put(kind, value, "(i32.const 0)")
}

fn put_unsigned(value: &str) -> String {
    put_number("small", &format!("(i64.extend_i32_u {value})"))
}

const NEXT_SMALL: &str = "(i32.wrap_i64 (call $next_integer))";

impl Writer<'_> {
    fn local(&mut self, ty: &'static str) -> String {
        self.locals.push(ty);
        format!("$v{}", self.locals.len() - 1)
    }

    fn write(&mut self, code: &str) {
        self.open.last_mut().expect("a block is open").code += code;
    }

    /// Works a value out now.
    fn hold(&mut self, ty: &'static str, value: &str) -> String {
        let local = self.local(ty);
        self.write(&format!("(local.set {local} {value})"));
        format!("(local.get {local})")
    }

    /// Repeats the last block for each item of a list.
    fn each(&mut self, element: &Type, start: &str, count: &str) -> String {
        let (Block { code, item, results }, left) =
            (self.finished.pop().expect("a list has a block"), self.local("i32"));
        format!(
            "(local.set {item} {start}) (local.set {left} {count}) (loop (if (local.get {left}) (then {code} {}
               (local.set {item} (i32.add (local.get {item}) (i32.const {})))
               (local.set {left} (i32.sub (local.get {left}) (i32.const 1))) (br 1))))",
            results.concat(),
            self.sizes.size(element).size_wasm32()
        )
    }

    /// Does whichever of the last blocks `tag` chooses. `end` writes what follows its code.
    fn switch(&mut self, cases: usize, tag: &str, end: impl Fn(&[String]) -> String) -> String {
        let blocks = self.finished.split_off(self.finished.len() - cases);
        let case = |(number, block): (usize, &Block)| {
            format!(
                "(if (i32.eq {tag} (i32.const {number})) (then {} {}))",
                block.code,
                end(&block.results)
            )
        };
        blocks.iter().enumerate().map(case).collect()
    }

    fn lower_cases(&mut self, cases: usize, types: &[WasmType]) -> Vec<String> {
        let (tag, locals) = (
            self.hold("i32", NEXT_SMALL),
            Vec::from_iter(types.iter().map(|ty| self.local(name_of(ty)))),
        );
        let code = self.switch(cases, &tag, |values| {
            locals
                .iter()
                .zip(values)
                .map(|(local, value)| format!("(local.set {local} {value})"))
                .collect()
        });
        self.write(&code);
        locals.iter().map(|local| format!("(local.get {local})")).collect()
    }

    fn lift_cases(&mut self, cases: usize, tag: &str) -> String {
        put_unsigned(tag) + &self.switch(cases, tag, <[String]>::concat)
    }

    /// Items of more than a byte are copied, because the host wants them aligned.
    fn lower_bytes(&mut self, size: usize) -> Vec<String> {
        let cell = self.hold("i32", "(call $next)");
        let (mut start, length) = (
            format!("(i32.load offset={{cell.value}} {cell})"),
            format!("(i32.load offset={{cell.length}} {cell})"),
        );
        if size > 1 {
            start = self.hold("i32", &format!("(call $copy {start} {length})"));
        }
        vec![start, format!("(i32.div_u {length} (i32.const {size}))")]
    }

    fn lift(&mut self, instruction: &Instruction, operands: &[String]) -> Option<String> {
        use Instruction::*;
        let first = operands.first().map_or("", String::as_str);
        let signed = |value: &str| put_number("small", &format!("(i64.extend_i32_s {value})"));
        let masked = |mask: u32| put_unsigned(&format!("(i32.and {first} (i32.const {mask}))"));
        let place = format!("(i64.extend_i32_u {first})");
        Some(match instruction {
            S8FromI32 => signed(&format!("(i32.extend8_s {first})")),
            S16FromI32 => signed(&format!("(i32.extend16_s {first})")),
            S32FromI32 => signed(first),
            U8FromI32 => masked(0xff),
            U16FromI32 => masked(0xffff),
            U32FromI32
            | CharFromI32
            | BoolFromI32
            | EnumLift { .. }
            | FlagsLift { .. }
            | HandleLift { .. } => put_unsigned(first),
            S64FromI64 => put_number("signed", first),
            U64FromI64 => put_number("unsigned", first),
            F32FromCoreF32 => {
                put_number("float", &format!("(i64.reinterpret_f64 (f64.promote_f32 {first}))"))
            }
            F64FromCoreF64 => put_number("float", &format!("(i64.reinterpret_f64 {first})")),
            StringLift => put("string", &place, &operands[1]),
            ListCanonLift { element, .. } => put(
                "bytes",
                &place,
                &format!(
                    "(i32.mul {} (i32.const {}))",
                    operands[1],
                    self.sizes.size(element).size_wasm32()
                ),
            ),
            ListLift { element, .. } => {
                put_unsigned(&operands[1]) + &self.each(element, first, &operands[1])
            }
            RecordLift { .. } | TupleLift { .. } => operands.concat(),
            VariantLift { variant, .. } => self.lift_cases(variant.cases.len(), first),
            OptionLift { .. } | ResultLift { .. } => self.lift_cases(2, first),
            _ => return None,
        })
    }

    fn lower(&mut self, instruction: &Instruction) -> Option<Vec<String>> {
        use Instruction::*;
        Some(match instruction {
            I32FromChar
            | I32FromBool
            | I32FromU32
            | I32FromS32
            | I32FromU16
            | I32FromS16
            | I32FromU8
            | I32FromS8
            | EnumLower { .. }
            | FlagsLower { .. }
            | HandleLower { .. } => vec![self.hold("i32", NEXT_SMALL)],
            I64FromU64 | I64FromS64 => vec![self.hold("i64", "(call $next_integer)")],
            CoreF32FromF32 => vec![self.hold("f32", "(f32.demote_f64 (call $next_float))")],
            CoreF64FromF64 => vec![self.hold("f64", "(call $next_float)")],
            StringLower { .. } => self.lower_bytes(1),
            ListCanonLower { element, .. } => {
                self.lower_bytes(self.sizes.size(element).size_wasm32())
            }
            ListLower { element, .. } => {
                let (count, size) =
                    (self.hold("i32", NEXT_SMALL), self.sizes.size(element).size_wasm32());
                let start =
                    self.hold("i32", &format!("(call $take_items {count} (i32.const {size}))"));
                let code = self.each(element, &start, &count);
                self.write(&code);
                vec![start, count]
            }
            RecordLower { .. } | TupleLower { .. } | IterElem { .. } | VariantPayloadName => {
                vec![String::new(); instruction.results_len()]
            }
            VariantLower { variant, results, .. } => self.lower_cases(variant.cases.len(), results),
            OptionLower { results, .. } | ResultLower { results, .. } => {
                self.lower_cases(2, results)
            }
            _ => return None,
        })
    }
}

/// The operation of a load or a store, with its offset.
fn access(instruction: &Instruction) -> Option<String> {
    use Instruction::*;
    let (operation, offset) = match instruction {
        I32Load { offset } | PointerLoad { offset } | LengthLoad { offset } => ("i32.load", offset),
        I32Load8U { offset } => ("i32.load8_u", offset),
        I32Load8S { offset } => ("i32.load8_s", offset),
        I32Load16U { offset } => ("i32.load16_u", offset),
        I32Load16S { offset } => ("i32.load16_s", offset),
        I64Load { offset } => ("i64.load", offset),
        F32Load { offset } => ("f32.load", offset),
        F64Load { offset } => ("f64.load", offset),
        I32Store { offset } | PointerStore { offset } | LengthStore { offset } => {
            ("i32.store", offset)
        }
        I32Store8 { offset } => ("i32.store8", offset),
        I32Store16 { offset } => ("i32.store16", offset),
        I64Store { offset } => ("i64.store", offset),
        F32Store { offset } => ("f32.store", offset),
        F64Store { offset } => ("f64.store", offset),
        _ => return None,
    };
    Some(format!("{operation} offset={}", offset.size_wasm32()))
}

impl Bindgen for Writer<'_> {
    type Operand = String;

    fn emit(
        &mut self,
        _: &Resolve,
        instruction: &Instruction,
        operands: &mut Vec<String>,
        results: &mut Vec<String>,
    ) {
        use Instruction::*;
        let (position, all) = (self.position, operands.concat());
        match (instruction, access(instruction), &operands[..]) {
            (_, Some(load), [address]) => results.push(format!("({load} {address})")),
            (_, Some(store), [value, address]) => {
                self.write(&format!("({store} {address} {value})"))
            }
            (GetArg { nth }, ..) => results.push(if self.is_export {
                format!("(local.get {nth})")
            } else {
                String::new()
            }),
            (I32Const { val }, ..) => results.push(format!("(i32.const {val})")),
            (ConstZero { tys }, ..) => {
                results.extend(tys.iter().map(|ty| format!("({}.const 0)", name_of(ty))))
            }
            (Bitcasts { casts }, ..) => results
                .extend(casts.iter().zip(operands.drain(..)).map(|(how, value)| cast(how, value))),
            (IterBasePointer, ..) => {
                let item = self.local("i32");
                results.push(format!("(local.get {item})"));
                self.open.last_mut().expect("a block is open").item = item;
            }
            (Flush { .. }, ..) => results.append(operands),
            // The arena frees all at once.
            (GuestDeallocate { .. }, ..) => {}
            (CallWasm { sig, .. }, ..) => {
                let call = format!("(call $host_{position} {all})");
                match sig.results.first() {
                    Some(ty) => results.push(self.hold(name_of(ty), &call)),
                    None => self.write(&call),
                }
            }
            (CallInterface { func, .. }, ..) => {
                self.write(&format!("{all} (call $call_export (i32.const {position}))"));
                results.extend(func.result.map(|_| String::new()));
            }
            (Return { .. }, ..) => self.write(&format!(
                "(call ${}) {all}",
                if self.is_export { "end_export" } else { "clear" }
            )),
            _ => {
                let values = self
                    .lift(instruction, operands)
                    .map(|value| vec![value])
                    .or_else(|| self.lower(instruction));
                results.extend(values.expect("reading.rs has refused the other types"))
            }
        }
    }

    fn return_pointer(&mut self, size: ArchitectureSize, _: Alignment) -> String {
        self.hold("i32", &format!("(call $take (i32.const {}))", size.size_wasm32()))
    }

    fn push_block(&mut self) {
        self.open.push(Block::default());
    }

    fn finish_block(&mut self, operands: &mut Vec<String>) {
        let block = self.open.pop().expect("a block is open");
        self.finished.push(Block { results: std::mem::take(operands), ..block });
    }

    fn sizes(&self) -> &SizeAlign {
        self.sizes
    }

    fn is_list_canonical(&self, resolve: &Resolve, element: &Type) -> bool {
        number_in(resolve, *element).is_some()
    }
}
