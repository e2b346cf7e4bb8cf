//! Who is calling.

use std::{
    fs,
    path::Path,
    sync::{Arc, PoisonError, RwLock, RwLockReadGuard},
    time::Duration,
};

use coppice_proto::Token;
use tonic::{Request, Status, metadata::MetadataMap};

use super::hub::Hub;
use crate::{
    Options,
    state::{Coordinator, Quota},
    users::{self, User},
};

const RELOAD_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq)]
pub struct Caller {
    /// Empty for the single client token, and without tokens.
    pub name: String,
    pub is_admin: bool,
    token: Option<Token>,
}

impl Caller {
    /// The coordinator itself, or anybody where there are no tokens.
    pub fn unnamed() -> Self {
        Self { name: String::new(), is_admin: true, token: None }
    }

    pub fn of<T>(request: &Request<T>) -> tonic::Result<Self> {
        request.extensions().get().cloned().ok_or_else(refusal)
    }

    pub fn sees(&self, owner: &str) -> bool {
        self.is_admin || self.name == owner
    }

    fn from_user(user: &User) -> Self {
        Self { name: user.name.clone(), is_admin: user.is_admin, token: Some(user.token.clone()) }
    }
}

pub struct Access {
    /// Unset where anybody may call.
    users: Option<RwLock<Vec<User>>>,
}

impl Access {
    pub fn open(options: &Options) -> Result<Self, String> {
        let text = options.users.as_deref().map(read).transpose()?;
        let is_guarded = options.tokens.is_some() || text.is_some();
        let users = all_users(options, &text.unwrap_or_default())?;
        Ok(Self { users: is_guarded.then(|| RwLock::new(users)) })
    }

    pub fn is_guarded(&self) -> bool {
        self.users.is_some()
    }

    pub fn identify(&self, headers: &MetadataMap) -> tonic::Result<Caller> {
        let Some(users) = self.users() else { return Ok(Caller::unnamed()) };
        users
            .iter()
            .find(|user| user.token.admits(headers))
            .map(Caller::from_user)
            .ok_or_else(refusal)
    }

    /// Fails if the caller's token or rights have changed since the call began.
    pub fn confirm(&self, caller: &Caller) -> tonic::Result<()> {
        let stands = |user: &User| {
            (Some(&user.token), &user.name, user.is_admin)
                == (caller.token.as_ref(), &caller.name, caller.is_admin)
        };
        self.users().is_none_or(|users| users.iter().any(stands)).then_some(()).ok_or_else(refusal)
    }

    pub fn set_quotas(&self, state: &mut Coordinator, now: f64) {
        if let Some(users) = self.users() {
            state.set_quotas(now, users.iter().map(|user| (user.name.as_str(), user.quota)));
        }
    }

    fn users(&self) -> Option<RwLockReadGuard<'_, Vec<User>>> {
        self.users.as_ref().map(|users| users.read().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Follows the file of users. One that cannot be read leaves the users as they were. Never returns.
pub async fn follow_users(hub: &Arc<Hub>) {
    let (Some(path), Some(current)) = (&hub.options.users, &hub.access.users) else {
        return std::future::pending().await;
    };
    let mut last_complaint = String::new();
    loop {
        tokio::time::sleep(RELOAD_INTERVAL).await;
        let path = path.clone();
        let Ok(text) = tokio::task::spawn_blocking(move || read(&path)).await else { continue };
        match text.and_then(|text| all_users(&hub.options, &text)) {
            Ok(users) if hub.access.users().is_some_and(|known| *known == users) => {
                last_complaint.clear()
            }
            Ok(users) => {
                *current.write().unwrap_or_else(PoisonError::into_inner) = users;
                hub.with(|state, now| hub.access.set_quotas(state, now));
                tracing::info!("the users have changed");
            }
            Err(cause) if cause == last_complaint => {}
            Err(cause) => {
                tracing::error!(cause, "keeping the earlier users");
                last_complaint = cause;
            }
        }
    }
}

fn read(path: &Path) -> Result<String, String> {
    fs::read_to_string(path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))
}

/// Those of the file, and the single client token as an administrator without a name.
fn all_users(options: &Options, text: &str) -> Result<Vec<User>, String> {
    let taken = Vec::from_iter(options.tokens.iter().flat_map(|it| [&it.client, &it.worker]));
    let mut users =
        users::parse(text, &taken).map_err(|cause| format!("the file of users, {cause}"))?;
    users.extend(options.tokens.iter().map(|tokens| User {
        name: String::new(),
        token: tokens.client.clone(),
        is_admin: true,
        quota: Quota::default(),
    }));
    Ok(users)
}

fn refusal() -> Status {
    Status::unauthenticated("the client token is missing or wrong")
}
