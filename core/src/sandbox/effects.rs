//! Records where code at build time touches the world, which will be different at run time.

use std::fmt;

use wasmtime::error::Context;
use wasmtime::{AsContextMut, Func, Memory, Result};

/// An optional export: given `n`, it returns 0 or the address of four words that describe the
/// `n`th innermost frame: the path's address and length, the line, and whether it is a file's top
/// level.
pub const FRAME_EXPORT: &str = "ruvy_frame";

/// Something that code did whose result depends on when and where it runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EffectKind {
    /// It used an environment variable.
    Environment,
    /// It used the command-line arguments.
    Arguments,
    /// It used a file that is not embedded.
    File,
    /// It read standard input.
    Input,
    /// It printed.
    Output,
    /// It read a clock or waited on one.
    Clock,
    /// It drew random numbers.
    Random,
}

impl EffectKind {
    /// By the number that a guest passes to `ruvy.effect`.
    pub(super) const ALL: [Self; 7] = [
        Self::Environment,
        Self::Arguments,
        Self::File,
        Self::Input,
        Self::Output,
        Self::Clock,
        Self::Random,
    ];
}

impl fmt::Display for EffectKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Environment => "reads the environment",
            Self::Arguments => "reads the arguments",
            Self::File => "uses a file that is not embedded",
            Self::Input => "reads stdin",
            Self::Output => "prints",
            Self::Clock => "reads the clock",
            Self::Random => "uses randomness",
        })
    }
}

/// An effect, and where it happened.
#[derive(Debug, Clone)]
pub struct Effect {
    /// What happened.
    pub kind: EffectKind,
    /// The guest's stack, from the innermost frame to the top level of the file being loaded.
    pub frames: Vec<Frame>,
    /// How many messages the guest had sent by then.
    pub after_messages: usize,
}

impl Effect {
    /// The file that was being loaded.
    pub fn loading(&self) -> Option<&str> {
        self.frames.last().filter(|frame| frame.top_level).map(|frame| frame.path.as_str())
    }
}

/// A place on the guest's stack.
#[derive(Debug, Clone)]
pub struct Frame {
    /// The file's path in the module.
    pub path: String,
    /// The line, from 1.
    pub line: u32,
    top_level: bool,
}

impl Frame {
    /// The frame to show the user: the innermost in the same tree as the file being loaded, which
    /// passes over libraries and Ruvy's own files.
    pub fn blame(frames: &[Self]) -> Option<&Self> {
        let tree = |frame: &Self| frame.path.split('/').take(3).collect::<String>();
        let loading = tree(frames.last()?);
        frames.iter().find(|frame| tree(frame) == loading)
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.path, self.line)
    }
}

/// Reads the guest's stack through its [`FRAME_EXPORT`].
pub fn frames(
    mut store: impl AsContextMut,
    reader: Option<Func>,
    memory: Memory,
) -> Result<Vec<Frame>> {
    let mut frames: Vec<Frame> = Vec::new();
    let Some(reader) = reader else { return Ok(frames) };
    let reader = reader.typed::<u32, u32>(&store)?;
    while !frames.last().is_some_and(|frame| frame.top_level) {
        let address = reader.call(&mut store, frames.len() as u32)? as usize;
        if address == 0 {
            break;
        }
        let mut words = [[0; 4]; 4];
        memory.read(&store, address, words.as_flattened_mut())?;
        let [path, length, line, top_level] = words.map(u32::from_le_bytes);
        let path = memory.data(&store).get(path as usize..path as usize + length as usize);
        let path = String::from_utf8_lossy(path.context("a path lies outside memory")?).into();
        frames.push(Frame { path, line, top_level: top_level != 0 });
    }
    Ok(frames)
}
