//! Records where code at build time touches the world, which will be different at run time.

use std::fmt;

use wasmtime::error::Context;
use wasmtime::{AsContextMut, Func, Memory, Result};

use crate::base::effect::EffectKind;
use crate::files::source::Owner;

/// An optional export: given `n`, it returns 0 or the address of four words that describe the
/// `n`th innermost frame: the path's address and length, the line, and whether it is a file's top
/// level.
pub const FRAME_EXPORT: &str = "ruvy_frame";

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
    /// The top level of the file that was being loaded.
    pub fn loading(&self) -> Option<&Frame> {
        self.frames.last().filter(|frame| frame.top_level)
    }
}

/// A place on the guest's stack.
#[derive(Debug, Clone)]
pub struct Frame {
    /// The file's path in the module.
    pub path: String,
    /// The line, from 1.
    pub line: u32,
    /// Whose the file is.
    pub owner: Owner,
    top_level: bool,
}

impl Frame {
    /// The frame to show the user: the innermost with the same owner as the file being loaded, which
    /// passes over libraries and Ruvy's own files.
    pub fn blame(frames: &[Self]) -> Option<&Self> {
        let loading = frames.last()?;
        frames.iter().find(|frame| frame.owner == loading.owner)
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.path, self.line)
    }
}

/// Reads the guest's stack through its [`FRAME_EXPORT`].
pub fn frames<T: 'static>(
    mut store: impl AsContextMut<Data = T>,
    owner_of: impl Fn(&T, &str) -> Owner,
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
        let path =
            String::from_utf8_lossy(path.context("a path lies outside memory")?).into_owned();
        let owner = owner_of(store.as_context().data(), &path);
        frames.push(Frame { path, line, owner, top_level: top_level != 0 });
    }
    Ok(frames)
}
