//! A plain HTTP client, and servers on loopback for it to talk to.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use super::Workspace;
use super::background::Background;

const TLS_HANDSHAKE: &[u8] = &[22];

/// A server that a test has started.
pub struct Site {
    pub process: Background,
    pub address: String,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: Vec<(String, Vec<u8>)>,
    pub body: Vec<u8>,
    /// Whether the body ended as its framing said that it would.
    pub is_whole: bool,
}

impl Site {
    /// `ruvy serve`, with Winch.
    pub fn ruvy(workspace: &Workspace, arguments: &str) -> Self {
        let line = format!("serve --addr=127.0.0.1:0 --compiler=winch {arguments}");
        Self::start(workspace.ruvy_command(&Vec::from_iter(line.split_whitespace())))
    }

    /// A server that prints its URL once it listens.
    pub fn start(command: std::process::Command) -> Self {
        let process = Background::start(command);
        let line = process.until("http://127.0.0.1:");
        let address = line.rsplit("http://").next().unwrap().trim_end_matches('/').into();
        Self { process, address }
    }

    /// Sends the head of a request. `start` is its method and target, and then any header lines.
    pub fn open(&self, start: &str) -> TcpStream {
        let (line, headers) = start.split_once('\n').unwrap_or((start, ""));
        let headers = String::from_iter(headers.lines().map(|line| format!("{line}\r\n")));
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(300))).unwrap();
        write!(
            stream,
            "{line} HTTP/1.1\r\nHost: {}\r\nConnection: close\r\n{headers}\r\n",
            self.address
        )
        .unwrap();
        stream
    }

    pub fn ask(&self, start: &str) -> Reply {
        Reply::read(self.open(start))
    }

    /// With a chunked body, which is sent while the reply is read.
    pub fn upload(&self, start: &str, body: &[u8]) -> Reply {
        let stream = self.open(&format!("{start}\nTransfer-Encoding: chunked"));
        thread::scope(|scope| {
            let mut writer = stream.try_clone().unwrap();
            scope.spawn(move || {
                body.chunks(50_000)
                    .chain([&[][..]])
                    .try_for_each(|part| writer.write_all(&chunk(part)))
            });
            Reply::read(stream)
        })
    }
}

pub fn chunk(bytes: &[u8]) -> Vec<u8> {
    [format!("{:x}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat()
}

/// Reads until a text has come.
pub fn read_until(stream: &mut TcpStream, text: &str) {
    let mut seen = Vec::new();
    while !seen.ends_with(text.as_bytes()) {
        let mut byte = [0];
        stream
            .read_exact(&mut byte)
            .unwrap_or_else(|error| panic!("{error} after {:?}", String::from_utf8_lossy(&seen)));
        seen.extend(byte);
    }
}

impl Reply {
    pub fn read(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        // A server that refuses a body may reset the connection, after its reply.
        _ = stream.read_to_end(&mut bytes);
        let mut room = [httparse::EMPTY_HEADER; 40];
        let mut head = httparse::Response::new(&mut room);
        let Ok(httparse::Status::Complete(size)) = head.parse(&bytes) else {
            return Self { status: 0, headers: Vec::new(), body: bytes, is_whole: false };
        };
        let headers = head
            .headers
            .iter()
            .map(|header| (header.name.to_lowercase(), header.value.into()))
            .collect();
        let (mut rest, mut reply) = (
            &bytes[size..],
            Self { status: head.code.unwrap(), headers, body: Vec::new(), is_whole: true },
        );
        if reply.header("transfer-encoding").is_empty() {
            return Self { body: rest.into(), ..reply };
        }
        while let Ok(httparse::Status::Complete((start, size))) = httparse::parse_chunk_size(rest) {
            if size == 0 {
                return reply;
            }
            reply.body.extend(rest[start..].iter().take(size as usize));
            rest = rest.get(start + size as usize + 2..).unwrap_or_default();
        }
        Self { is_whole: false, ..reply }
    }

    pub fn header(&self, name: &str) -> Vec<String> {
        let own = self.headers.iter().filter(|(own, _)| own == name);
        own.map(|(_, value)| String::from_utf8_lossy(value).into()).collect()
    }

    /// The status, a space and the body.
    pub fn shown(&self) -> String {
        format!("{} {}", self.status, String::from_utf8_lossy(&self.body))
    }
}

/// Starts a server for guests to call, and returns its address. It ends with the test.
///
/// `/silent` never answers, `/to/ADDRESS` redirects there, and any other path says what it was sent.
pub fn upstream() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        listener.incoming().flatten().for_each(|stream| _ = thread::spawn(move || answer(stream)))
    });
    address
}

fn answer(stream: TcpStream) -> std::io::Result<()> {
    let mut reader = BufReader::new(&stream);
    if reader.fill_buf()?.starts_with(TLS_HANDSHAKE) {
        return (&stream).write_all(b"HTTP/1.1 400 Bad Request\r\n\r\n");
    }
    let head = Vec::from_iter(
        (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty()),
    );
    let header = |name: &str| {
        head.iter().find_map(|line| Some(line.to_lowercase().strip_prefix(name)?.to_owned()))
    };
    let (mut body, request) =
        (Vec::new(), head.first().map_or("", |line| line.trim_end_matches(" HTTP/1.1")));
    (&mut reader)
        .take(header("content-length: ").map_or(0, |length| length.parse().unwrap()))
        .read_to_end(&mut body)?;
    while header("transfer-encoding: ").is_some() {
        let mut line = String::new();
        reader.read_line(&mut line)?;
        let size = u64::from_str_radix(line.trim(), 16).unwrap_or(0);
        (&mut reader).take(size).read_to_end(&mut body)?;
        reader.read_line(&mut line)?;
        if size == 0 {
            break;
        }
    }
    if request.ends_with("/silent") {
        return reader.read_to_end(&mut body).map(drop);
    } else if let Some((_, address)) = request.split_once("/to/") {
        return write!(
            &stream,
            "HTTP/1.1 302 Found\r\nLocation: http://{address}/moved\r\nContent-Length: 0\r\n\r\n"
        );
    }
    let said = [format!("{request} {} ", header("x-note: ").unwrap_or_default()).as_bytes(), &body]
        .concat();
    let head = b"HTTP/1.1 201 Created\r\nSet-Cookie: a=1\r\nSet-Cookie: b=2\r\nTransfer-Encoding: chunked\r\n\r\n";
    (&stream).write_all(&[&head[..], &chunk(&said), &chunk(b"")].concat())
}
