//! Tokens and certificates, from files and the environment. No error quotes a secret.

use std::{env, fs::File, io::Read, path::Path};

use coppice_proto::Token;
use rand::distr::{Alphanumeric, SampleString};

use crate::failure::Failure;

/// Far more than a bundle of certificates takes.
const MOST_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy)]
pub enum Role {
    Client,
    Worker,
}

impl Role {
    pub fn variable(self) -> &'static str {
        match self {
            Self::Client => "COPPICE_CLIENT_TOKEN",
            Self::Worker => "COPPICE_WORKER_TOKEN",
        }
    }
}

/// The token in `file`, or without one the token in the role's variable.
pub fn read_token(role: Role, file: Option<&Path>) -> Result<Option<Token>, Failure> {
    let (source, bytes) = match (file, env::var_os(role.variable())) {
        (Some(file), _) => (file.display().to_string(), read_file(file)?),
        (None, Some(value)) => (role.variable().into(), value.into_encoded_bytes()),
        (None, None) => return Ok(None),
    };
    let token = String::from_utf8_lossy(&bytes).parse();
    token.map(Some).map_err(|error| Failure::Input(format!("{source}: {error}")))
}

pub fn read_file(path: &Path) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes))
        .map_err(|error| Failure::Input(format!("cannot read {}: {error}", path.display())))?;
    Ok(bytes)
}

/// Text that nobody can guess.
pub fn random_text() -> String {
    Alphanumeric.sample_string(&mut rand::rng(), 32)
}

pub fn random_token() -> Token {
    random_text().parse().expect("letters and digits make a token")
}
