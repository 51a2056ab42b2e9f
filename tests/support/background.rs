//! A command that keeps running while a test talks to it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

/// Only a command that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(400);

/// It is killed when dropped.
pub struct Background {
    pub child: Child,
    /// Those of both stdout and stderr.
    lines: Receiver<String>,
}

impl Background {
    pub fn start(mut command: Command) -> Self {
        let ((reader, writer), (sender, lines)) = (std::io::pipe().unwrap(), mpsc::channel());
        command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer);
        let child =
            command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        std::thread::spawn(move || {
            let lines = BufReader::new(reader).split(b'\n').map_while(Result::ok);
            lines.for_each(|line| _ = sender.send(String::from_utf8_lossy(&line).into_owned()))
        });
        Self { child, lines }
    }

    /// Waits for the next line that has this text, and returns it.
    #[track_caller]
    pub fn until(&self, text: &str) -> String {
        let mut others = Vec::new();
        loop {
            match self.lines.recv_timeout(PATIENCE) {
                Ok(line) if line.contains(text) => return line,
                Ok(line) => others.push(line),
                Err(error) => panic!("no line has {text:?} ({error}):\n{}", others.join("\n")),
            }
        }
    }

    pub fn signal(&self, name: &str) {
        let line = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    /// Sends a signal, and returns the status once all that the command started has ended too.
    pub fn stop(self, signal: &str) -> Option<i32> {
        self.signal(signal);
        self.wait()
    }

    pub fn wait(mut self) -> Option<i32> {
        let end =
            std::iter::repeat_with(|| self.lines.recv_timeout(PATIENCE)).find_map(Result::err);
        assert_eq!(end, Some(RecvTimeoutError::Disconnected));
        self.child.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        _ = (self.child.kill(), self.child.wait());
    }
}
