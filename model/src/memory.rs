//! How much memory this process may use.

use std::{fs, path::Path, sync::LazyLock};

/// Lists keep spare room that is never touched, and that a limit on the address space counts.
const ADDRESSES_PER_BYTE: u64 = 2;

/// The least that the machine, the process's cgroups and its own limits allow. It is `u64::MAX` where the system
/// does not say.
pub fn usable_memory() -> u64 {
    static BYTES: LazyLock<u64> = LazyLock::new(|| usable_below(Path::new("/")));
    *BYTES
}

fn usable_below(root: &Path) -> u64 {
    let read = |path: &Path| fs::read_to_string(root.join(path)).unwrap_or_default();
    let after = |text: &str, label: &str| -> Option<u64> {
        text.lines().find_map(|it| it.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
    };
    let [machine, limits, groups] =
        ["proc/meminfo", "proc/self/limits", "proc/self/cgroup"].map(|it| read(Path::new(it)));
    let physical = after(&machine, "MemTotal:")
        .map(|kibibytes| (kibibytes + after(&machine, "SwapTotal:").unwrap_or(0)) << 10);
    let own = ["Max address space", "Max data size"].map(|label| after(&limits, label));
    let mut least = Vec::from_iter(own.into_iter().flatten().map(|it| it / ADDRESSES_PER_BYTE));
    for line in groups.lines() {
        let (mount, file, group) = match Vec::from_iter(line.splitn(3, ':'))[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|it| it == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        // A container sees its own group at the top of the mount, whatever its path.
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            least.extend(after(&read(&Path::new(mount).join(group).join(file)), ""));
        }
    }
    least.into_iter().chain(physical).min().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usable(files: &[(&str, &str)]) -> u64 {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        usable_below(root.path())
    }

    #[test]
    fn the_least_limit_counts_wherever_it_stands() {
        let machine = ("proc/meminfo", "MemTotal:  8 kB\nSwapTotal:  1 kB\n");
        assert_eq!((usable(&[]), usable(&[machine])), (u64::MAX, 9216));
        let parent = [
            machine,
            ("proc/self/cgroup", "0::/a/b\n"),
            ("sys/fs/cgroup/a/b/memory.max", "max\n"),
            ("sys/fs/cgroup/a/memory.max", "5000\n"),
        ];
        let container = [
            machine,
            ("proc/self/cgroup", "3:cpu:/x\n2:memory:/docker/x\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "4000\n"),
        ];
        let limits = "Max data size  unlimited  unlimited\nMax address space  6000  unlimited\n";
        let own = [machine, ("proc/self/limits", limits)];
        assert_eq!([usable(&parent), usable(&container), usable(&own)], [5000, 4000, 3000]);
    }
}
