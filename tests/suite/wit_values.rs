//! Random values of random types go into a guest, out to the host, and back through both.

use fastrand::Rng;
use wasmtime::component::{Type, Val};

use crate::support::Workspace;
use crate::support::host::quick_engine;
use crate::support::typed::{Guest, link};

const FUNCTIONS: usize = 120;
const PLAIN: [&str; 13] =
    ["bool", "u8", "u16", "u32", "u64", "s8", "s16", "s32", "s64", "f32", "f64", "char", "string"];

/// A type, whose named parts are added to `declared`.
fn random_type(rng: &mut Rng, depth: usize, declared: &mut Vec<String>) -> String {
    let kind = if depth == 0 { 0 } else { rng.usize(0..12) };
    let count = if rng.u8(..) < 20 { 18 } else { rng.usize(1..5) };
    let depth = if count > 5 { 0 } else { depth.saturating_sub(1) };
    let (most, has_payload) = (rng.choice([1, 8, 9, 17, 32]).unwrap(), rng.u32(..));
    let mut inner = || random_type(rng, depth, declared);
    let mut parts = |count, write: &dyn Fn(usize, String) -> String| {
        Vec::from_iter((0..count).map(|n| write(n, inner()))).join(", ")
    };
    let labels = |count| Vec::from_iter((0..count).map(|n| format!("label-n{n}"))).join(", ");
    let (keyword, body) = match kind {
        0 | 1 => return rng.choice(PLAIN).unwrap().into(),
        2 | 3 => return format!("list<{}>", inner()),
        4 => return format!("option<{}>", inner()),
        5 => return format!("tuple<{}>", parts(count, &|_, ty| ty)),
        6 => {
            return [
                format!("result<{}, {}>", inner(), inner()),
                format!("result<_, {}>", inner()),
                format!("result<{}>", inner()),
                "result".into(),
            ][has_payload as usize % 4]
                .clone();
        }
        7 => ("record", format!("{{ {} }}", parts(count, &|n, ty| format!("field-n{n}: {ty}")))),
        8 => (
            "variant",
            format!(
                "{{ {} }}",
                parts(count, &|n, ty| if has_payload >> (2 * (n % 16)) & 3 == 0 {
                    format!("case-n{n}")
                } else {
                    format!("case-n{n}({ty})")
                })
            ),
        ),
        9 => ("enum", format!("{{ {} }}", labels(most * 9))),
        10 => ("flags", format!("{{ {} }}", labels(most))),
        _ => ("type", format!("= option<{}>;", inner())),
    };
    declared.push(format!("{keyword} type-n{} {body}", declared.len()));
    format!("type-n{}", declared.len() - 1)
}

fn random_value(rng: &mut Rng, ty: &Type) -> Val {
    let edges = [
        0,
        1,
        u64::MAX,
        1 << 7,
        1 << 15,
        1 << 30,
        (1 << 30) - 1,
        1 << 31,
        (1 << 31) - 1,
        1 << 63,
        (1 << 63) - 1,
    ];
    let bits = if rng.bool() { rng.u64(..) } else { rng.choice(edges).unwrap() };
    let floats =
        [0.0, -0.0, 1.0, -3.0, 4_294_967_296.0, f64::INFINITY, f64::NAN, f64::MIN_POSITIVE];
    let float = rng.bool().then(|| rng.choice(floats).unwrap());
    let character =
        |rng: &mut Rng| if rng.bool() { rng.char(..) } else { rng.char('\0'..='\u{ff}') };
    let payload = |rng: &mut Rng, ty: Option<Type>| ty.map(|ty| Box::new(random_value(rng, &ty)));
    match ty {
        Type::Bool => Val::Bool(rng.bool()),
        Type::U8 => Val::U8(bits as u8),
        Type::U16 => Val::U16(bits as u16),
        Type::U32 => Val::U32(bits as u32),
        Type::U64 => Val::U64(bits),
        Type::S8 => Val::S8(bits as i8),
        Type::S16 => Val::S16(bits as i16),
        Type::S32 => Val::S32(bits as i32),
        Type::S64 => Val::S64(bits as i64),
        Type::Float32 => {
            Val::Float32(float.map_or(f32::from_bits(bits as u32), |float| float as f32))
        }
        Type::Float64 => Val::Float64(float.unwrap_or(f64::from_bits(bits))),
        Type::Char => Val::Char(character(rng)),
        Type::String => {
            let start = "a".repeat(rng.choice([0, 0, 31, 32, 70]).unwrap());
            Val::String(start.chars().chain((0..rng.usize(..4)).map(|_| character(rng))).collect())
        }
        Type::List(list) => {
            Val::List((0..rng.usize(..5)).map(|_| random_value(rng, &list.ty())).collect())
        }
        Type::Tuple(tuple) => Val::Tuple(tuple.types().map(|ty| random_value(rng, &ty)).collect()),
        Type::Record(record) => Val::Record(
            record
                .fields()
                .map(|field| (field.name.into(), random_value(rng, &field.ty)))
                .collect(),
        ),
        Type::Variant(variant) => {
            let case = rng.choice(variant.cases()).unwrap();
            Val::Variant(case.name.into(), payload(rng, case.ty))
        }
        Type::Enum(names) => Val::Enum(rng.choice(names.names()).unwrap().into()),
        Type::Flags(flags) => {
            Val::Flags(flags.names().filter(|_| rng.bool()).map(Into::into).collect())
        }
        Type::Option(option) => Val::Option(payload(rng, (bits % 3 != 0).then(|| option.ty()))),
        Type::Result(result) if rng.bool() => Val::Result(Ok(payload(rng, result.ok()))),
        Type::Result(result) => Val::Result(Err(payload(rng, result.err()))),
        other => panic!("no test makes a {other:?}"),
    }
}

fn round_trips(entry: &str, seed: u64) {
    let (mut rng, mut declared) = (Rng::with_seed(seed), Vec::new());
    let (mut wit, mut ruby, mut javascript) = (String::new(), String::new(), String::new());
    for n in 0..FUNCTIONS {
        let [first, second] = [3, 1].map(|depth| random_type(&mut rng, depth, &mut declared));
        let signature = format!("func(a: {first}, b: {second}) -> {first};\n");
        wit += &format!("import host-n{n}: {signature} export guest-n{n}: {signature}");
        ruby += &format!("def guest_n{n}(a, b) = Wit.host_n{n}(a, b)\n");
        javascript += &format!(
            "import h{n} from 'host-n{n}'; export const guestN{n} = (a, b) => h{n}(a, b);\n"
        );
    }
    // Collecting in the middle of a conversion must lose nothing.
    ruby += "def stress = GC.stress = 1";
    javascript += "export function stress() {}";
    let wit = format!(
        "package test:values; world values {{ {}\n{wit} export stress: func(); }}",
        declared.join("\n")
    );
    let workspace =
        Workspace::with(&[("world.wit", &wit), ("app.rb", &ruby), ("app.js", &javascript)]);
    workspace.build(&[entry, "--wit=world.wit"]);

    let (sender, received) = std::sync::mpsc::channel();
    let linked = link(&quick_engine(), &workspace.read("index.wasm"), |linker| {
        (0..FUNCTIONS).try_for_each(|n| {
            let sender = sender.clone();
            linker.root().func_new(&format!("host-n{n}"), move |_, _, arguments, results| {
                results[0] = arguments[0].clone();
                Ok(sender.send(arguments.to_vec())?)
            })
        })
    });
    let mut guest = Guest::new(&linked, &[]);
    for call in 0..20 * FUNCTIONS + 12 {
        if call == 20 * FUNCTIONS {
            guest.call("stress", &[]);
        }
        let name = format!("guest-n{}", call % FUNCTIONS);
        let ty = guest.function(&name).ty(&guest.store);
        let arguments = Vec::from_iter(ty.params().map(|(_, ty)| random_value(&mut rng, &ty)));
        assert_eq!(guest.call(&name, &arguments), arguments[0], "{name} of seed {seed}");
        assert_eq!(received.try_recv().unwrap(), arguments, "{name} of seed {seed}");
    }
}

fn seeds() -> u64 {
    std::env::var("RUVY_SEEDS").map_or(1, |count| count.parse().unwrap())
}

#[test]
fn ruby() {
    (0..seeds()).for_each(|seed| round_trips("app.rb", seed));
}

#[test]
fn javascript() {
    (0..2 * seeds()).for_each(|seed| round_trips("app.js", 1000 + seed));
}
