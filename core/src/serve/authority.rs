//! Makes sure that a request names one host, and nothing more in that place.
//!
//! Ruvy's guests check this for themselves, but older ones and other people's may not.

use std::net::{Ipv6Addr, SocketAddr};

use hyper::header::{HOST, HeaderValue};
use hyper::{Request, Version};

/// Gives the server's own address to a request that may do without a host. An error is the cause.
pub fn settle<B>(request: &mut Request<B>, server: SocketAddr) -> Result<(), &'static str> {
    let mut hosts = request.headers().get_all(HOST).iter();
    let header = hosts.next().map(HeaderValue::as_bytes);
    if hosts.next().is_some() {
        return Err("it has several Host headers");
    }
    let in_target = request.uri().authority().map(|authority| authority.as_str().as_bytes());
    match in_target.or(header) {
        None if request.version() != Version::HTTP_10 => Err("it names no host"),
        None | Some([]) => {
            let own = SocketAddr::new(server.ip().to_canonical(), server.port());
            request.headers_mut().extend(own.to_string().parse().map(|own| (HOST, own)));
            Ok(())
        }
        Some(given) if str::from_utf8(given).is_ok_and(is_host_and_port) => Ok(()),
        Some(_) => Err("its host is not a name or an address"),
    }
}

fn is_host_and_port(text: &str) -> bool {
    let (host, port) = match text.rsplit_once(':') {
        Some(parts) if !text.ends_with(']') => parts,
        _ => (text, ""),
    };
    let is_host = match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(address) => address.parse::<Ipv6Addr>().is_ok(),
        None => {
            let is_part = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte);
            !host.is_empty() && host.bytes().all(is_part)
        }
    };
    is_host && (port.is_empty() || !port.starts_with('+') && port.parse::<u16>().is_ok())
}
