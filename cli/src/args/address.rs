//! The argument that names a coordinator.

use tonic::transport::Uri;

/// A coordinator's address as the user gave it.
#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    /// `None` if there was no scheme.
    pub uses_tls: Option<bool>,
    pub host_and_port: String,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        const EXPECTED: &str = "expected HOST:PORT, with or without http:// or https://";
        let (uses_tls, rest) = match text.split_once("://") {
            Some(("http", rest)) => (Some(false), rest),
            Some(("https", rest)) => (Some(true), rest),
            Some(_) => return Err(EXPECTED),
            None => (None, text),
        };
        let uri: Uri = format!("http://{rest}").parse().map_err(|_| EXPECTED)?;
        match (uri.host(), uri.port_u16(), uri.path()) {
            (Some(host), Some(port), "/") if !host.is_empty() => {
                Ok(Self { uses_tls, host_and_port: format!("{host}:{port}") })
            }
            _ => Err(EXPECTED),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn an_address_is_a_url_or_a_host_and_port() {
        for (text, uses_tls, host_and_port) in [
            ("127.0.0.1:7", None, "127.0.0.1:7"),
            ("http://127.0.0.1:7/", Some(false), "127.0.0.1:7"),
            ("https://[::1]:7", Some(true), "[::1]:7"),
        ] {
            let expected = Address { uses_tls, host_and_port: host_and_port.into() };
            assert_eq!(Address::parse(text), Ok(expected));
        }
        for text in ["", "host", ":7", "host:port", "host:7/path", "ftp://host:7", "a b:7"] {
            assert!(Address::parse(text).is_err(), "{text:?}");
        }
    }
}
