//! The file of users. Each line has a name, a token, and any of `admin`, `jobs=N` and `workers=N`.

use coppice_proto::Token;

use crate::state::Quota;

const LONGEST_NAME: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub struct User {
    pub name: String,
    pub token: Token,
    /// Whether the user sees and deletes every job.
    pub is_admin: bool,
    pub quota: Quota,
}

/// A name may have several lines, so that its token can be changed without a pause. No token may be among `taken`. An
/// error quotes nothing, since any word could be a token.
pub fn parse(text: &str, taken: &[&Token]) -> Result<Vec<User>, String> {
    let mut users: Vec<User> = Vec::new();
    for (line, number) in text.trim_start_matches('\u{feff}').split('\n').zip(1..) {
        let words = line.split_whitespace().enumerate();
        // A token may begin with any character.
        let words = words.take_while(|&(place, word)| place == 1 || !word.starts_with('#'));
        let words = Vec::from_iter(words.map(|(_, word)| word));
        if words.is_empty() {
            continue;
        }
        let user = user(&words).map_err(|cause| format!("line {number}: {cause}"))?;
        let differs = |other: &User| (other.is_admin, other.quota) != (user.is_admin, user.quota);
        if taken.contains(&&user.token) || users.iter().any(|other| other.token == user.token) {
            return Err(format!("line {number}: its token is in use already"));
        } else if users.iter().any(|other| other.name == user.name && differs(other)) {
            return Err(format!("line {number}: an earlier line gives this name other rights"));
        }
        users.push(user);
    }
    Ok(users)
}

fn user(words: &[&str]) -> Result<User, String> {
    let [name, token, rights @ ..] = words else {
        return Err("expected a name and a token".into());
    };
    let is_plain = |letter: char| letter.is_alphanumeric() || "._@-".contains(letter);
    if name.len() > LONGEST_NAME || !name.chars().all(is_plain) {
        return Err(format!("a name is up to {LONGEST_NAME} letters, digits and ._@-"));
    }
    let token = token.parse().map_err(|cause| format!("{cause}"))?;
    let mut user = User { name: (*name).into(), token, is_admin: false, quota: Quota::default() };
    for right in rights {
        let limit = |text: &str| text.parse().ok().filter(|&count| count > 0);
        match right.split_once('=').map(|(key, value)| (key, limit(value))) {
            None if *right == "admin" => user.is_admin = true,
            Some(("jobs", Some(count))) => user.quota.jobs = count,
            Some(("workers", Some(count))) => user.quota.workers = count,
            _ => {
                return Err(
                    "after the token, expected admin, jobs=N or workers=N, with N from 1".into()
                );
            }
        }
    }
    Ok(user)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_may_come_from_any_editor() {
        let text = "\u{feff}# team\r\n\r\nplanning\t#t1 jobs=3 workers=2 # two\r\nops t2 admin\r\nops t3 admin";
        let users = parse(text, &[]).unwrap();
        let seen = users.iter().map(|it| (&*it.name, it.token.reveal(), it.is_admin));
        assert!(seen.eq([("planning", "#t1", false), ("ops", "t2", true), ("ops", "t3", true)]));
        assert_eq!(users[0].quota, Quota { jobs: 3, workers: 2 });
    }

    #[test]
    fn a_bad_line_is_named_and_not_quoted() {
        let taken = "secret-w".parse().unwrap();
        for line in [
            "secret",
            "a/b secret",
            "b secret jobs=0",
            "b x secret",
            "b secret-a",
            "b secret-w",
            "a secret admin",
        ] {
            let error = parse(&format!("a secret-a\n{line}"), &[&taken]).unwrap_err();
            assert!(error.starts_with("line 2: ") && !error.contains("secret"), "{error}");
        }
    }
}
