//! Ctrl-C and SIGTERM.

use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::failure::Failure;

/// Once this exists, the two signals no longer end the process by themselves.
pub struct Interrupt {
    ctrl_c: Option<Signal>,
    terminate: Signal,
}

impl Interrupt {
    pub fn listen() -> Result<Self, Failure> {
        Ok(Self { ctrl_c: Some(listen(SignalKind::interrupt())?), ..Self::listen_for_sigterm()? })
    }

    pub fn listen_for_sigterm() -> Result<Self, Failure> {
        Ok(Self { ctrl_c: None, terminate: listen(SignalKind::terminate())? })
    }

    /// Waits for either signal.
    pub async fn received(&mut self) {
        tokio::select! {
            Some(()) = async { self.ctrl_c.as_mut()?.recv().await } => {}
            _ = self.terminate.recv() => {}
        }
    }
}

fn listen(kind: SignalKind) -> Result<Signal, Failure> {
    signal(kind).map_err(|error| Failure::because("cannot handle signals", &error))
}
