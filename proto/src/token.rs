//! Bearer tokens, as they travel in a call's `authorization` header.

use std::{fmt, str::FromStr};

use subtle::ConstantTimeEq;
use tonic::{
    Request,
    metadata::{AsciiMetadataValue, MetadataMap},
    service::Interceptor,
};

const HEADER: &str = "authorization";
const SCHEME: &str = "Bearer ";
const MAX_TOKEN_BYTES: usize = 4096;

/// A secret that admits a client or a worker. It never prints itself.
#[derive(Clone, PartialEq, Eq)]
pub struct Token(String);

/// Why a text is no token. It does not quote the text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a token is 1 to {MAX_TOKEN_BYTES} printable ASCII characters without spaces")]
pub struct InvalidToken;

impl FromStr for Token {
    type Err = InvalidToken;

    /// Ignores what an editor puts around the token in a file.
    fn from_str(text: &str) -> Result<Self, InvalidToken> {
        let text = text.trim_start_matches('\u{feff}').trim();
        let fits = (1..=MAX_TOKEN_BYTES).contains(&text.len());
        let printable = text.bytes().all(|byte| byte.is_ascii_graphic());
        (fits && printable).then(|| Self(text.into())).ok_or(InvalidToken)
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Token(..)")
    }
}

impl Token {
    /// The secret itself, to hand to a child process.
    pub fn reveal(&self) -> &str {
        &self.0
    }

    /// Whether a call carries this token. The time taken does not show how much of it matched.
    pub fn admits(&self, headers: &MetadataMap) -> bool {
        let value = headers.get(HEADER).map(AsciiMetadataValue::as_bytes);
        value.and_then(|value| value.split_at_checked(SCHEME.len())).is_some_and(
            |(scheme, rest)| {
                scheme.eq_ignore_ascii_case(SCHEME.as_bytes())
                    && rest.ct_eq(self.0.as_bytes()).into()
            },
        )
    }
}

/// Adds a token, if there is one, to every call of a client.
#[derive(Clone, Debug, Default)]
pub struct Bearer(pub Option<Token>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> tonic::Result<Request<()>> {
        if let Some(Token(secret)) = &self.0 {
            let mut value = AsciiMetadataValue::try_from(format!("{SCHEME}{secret}"))
                .map_err(|_| tonic::Status::internal(InvalidToken.to_string()))?;
            value.set_sensitive(true);
            request.metadata_mut().insert(HEADER, value);
        }
        Ok(request)
    }
}
