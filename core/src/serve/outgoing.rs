//! Lets outgoing requests go only to the hosts that were named. A guest follows a redirect with a
//! new request, so that is judged too.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use hyper::Uri;
use hyper::http::uri::Authority;
use wasmtime_wasi_http::{Error, RequestOptions, WasiBody, WasiHttpHooks, default_hooks};

use super::record::Record;

type Work<T> = Box<dyn Future<Output = Result<T, Error>> + Send>;

/// Each with its port, unless any will do.
pub struct AllowedHosts(Vec<(String, Option<u16>)>);

pub struct Gate {
    pub allowed: Arc<AllowedHosts>,
    /// That of the request being answered.
    pub record: Option<Arc<Record>>,
}

impl AllowedHosts {
    pub fn parse(patterns: &[String]) -> Result<Self> {
        let parse = |pattern: &String| {
            let (prefix, rest) =
                pattern.strip_prefix("*.").map_or(("", &**pattern), |rest| (".", rest));
            let authority: Authority = rest.parse()?;
            let port = authority.port_u16();
            ensure!(
                !rest.contains(['*', '@'])
                    && !rest.starts_with('.')
                    && (port.is_some() || authority.host() == rest)
            );
            Ok((format!("{prefix}{}", authority.host().to_ascii_lowercase()), port))
        };
        let each = |pattern| {
            parse(pattern).ok().with_context(|| {
                format!("--allow-host takes HOST, HOST:PORT or *.DOMAIN, and not {pattern:?}")
            })
        };
        patterns.iter().map(each).collect::<Result<_>>().map(Self)
    }

    fn admit(&self, uri: &Uri) -> bool {
        let Some(authority) = uri.authority().filter(|own| !own.as_str().contains('@')) else {
            return false;
        };
        let host = authority.host().to_ascii_lowercase();
        let port = authority.port_u16().unwrap_or(if uri.scheme_str() == Some("https") {
            443
        } else {
            80
        });
        self.0.iter().any(|(name, own)| {
            own.is_none_or(|own| own == port)
                && (*name == host || name.starts_with('.') && host.ends_with(name))
        })
    }
}

impl WasiHttpHooks for Gate {
    fn send_request(
        &mut self,
        request: hyper::Request<WasiBody>,
        options: Option<RequestOptions>,
        sent: Work<()>,
    ) -> Work<(hyper::Response<WasiBody>, Work<()>)> {
        if self.allowed.admit(request.uri()) {
            return default_hooks().send_request(request, options, sent);
        }
        let host = request
            .uri()
            .authority()
            .map_or("", |own| own.as_str().rsplit('@').next().unwrap_or_default());
        self.record.iter().for_each(|record| _ = record.denied.set(host.into()));
        Box::new(async { Err(Error::HttpRequestDenied) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_named_hosts_are_admitted() {
        let allowed =
            AllowedHosts::parse(&["A.test", "b.test:443", "*.c.test", "[::1]:1"].map(Into::into))
                .unwrap();
        for (uris, is_admitted) in [
            ("http://a.TEST:9/ https://b.test http://x.y.c.test http://[::1]:1", true),
            (
                "http://xa.test http://x.a.test http://b.test http://c.test http://xc.test http://a.test@d.test http://d.test@a.test http://[::1]",
                false,
            ),
        ] {
            uris.split(' ').for_each(|uri| {
                assert_eq!(allowed.admit(&uri.parse().unwrap()), is_admitted, "{uri}")
            });
        }
        for pattern in ["", "*", "http://a.test", "a.test/b", "a.test:port", ".test"] {
            assert!(AllowedHosts::parse(&[pattern.into()]).is_err(), "{pattern}");
        }
    }
}
