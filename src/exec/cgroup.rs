//! The memory that Linux's control groups leave to the process. Beyond it the kernel ends the process without notice.
//!
//! A limit may be set on the process's own group or on any above it, as Slurm and systemd do, in either version of the
//! hierarchy.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// What one version of the hierarchy calls things.
struct Version {
    file_system: &'static str,
    /// Its name in `/proc/self/cgroup` and among the mount's options. Version 2 has none.
    controller: &'static str,
    usual_mount: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// In `memory.stat`: private memory, shared memory, and the page cache, which includes the shared memory.
    stats: [&'static str; 3],
    /// There too: the kernel's own caches, which it gives up as it does the page cache.
    kernel_caches: Option<&'static str>,
    /// And the least limit of any group above, which a container cannot see as a folder.
    inherited_limit: Option<&'static str>,
}

const VERSIONS: [Version; 2] = [
    Version {
        file_system: "cgroup2",
        controller: "",
        usual_mount: "/sys/fs/cgroup",
        limit: "memory.max",
        usage: "memory.current",
        stats: ["anon", "shmem", "file"],
        kernel_caches: Some("slab_reclaimable"),
        inherited_limit: None,
    },
    Version {
        file_system: "cgroup",
        controller: "memory",
        usual_mount: "/sys/fs/cgroup/memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        stats: ["total_rss", "total_shmem", "total_cache"],
        kernel_caches: None,
        inherited_limit: Some("hierarchical_memory_limit"),
    },
];

impl Version {
    fn is_among(&self, names: &str) -> bool {
        names.split(',').any(|name| name == self.controller)
    }

    /// The folder at which the hierarchy is mounted, and the process's own group below it.
    fn locate<'a>(&self, groups: &'a str, mounts: &str) -> (PathBuf, &'a Path) {
        let own = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            self.is_among(controllers).then_some(group)
        });
        let own = Path::new(own.unwrap_or("/"));
        let mounted = mounts.lines().rev().find_map(|line| {
            let (place, kind) = line.split_once(" - ")?;
            let (mut place, mut kind) = (place.split(' ').skip(3), kind.split(' '));
            let ours = kind.next()? == self.file_system && (self.controller.is_empty() || self.is_among(kind.nth(1)?));
            let (top, folder) = (place.next()?, place.next()?);
            ours.then(|| (folder.into(), own.strip_prefix(top).unwrap_or(Path::new(""))))
        });
        mounted.unwrap_or((self.usual_mount.into(), own.strip_prefix("/").unwrap_or(own)))
    }

    /// A group's limit, less what is in use and cannot be reclaimed.
    fn room(&self, group: &Path) -> Option<f64> {
        let number = |file: &str| read_to_string(group.join(file)).ok()?.trim().parse::<f64>().ok();
        let stats = read_to_string(group.join("memory.stat")).unwrap_or_default();
        let stat =
            |name: &str| stats.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse::<f64>().ok());
        let limit = number(self.limit).into_iter().chain(self.inherited_limit.and_then(stat)).reduce(f64::min)?;
        let [private, shared, cache] = self.stats.map(|name| stat(name).unwrap_or(0.0));
        let reclaimable = (cache - shared).max(0.0) + self.kernel_caches.and_then(stat).unwrap_or(0.0);
        let unreclaimable = number(self.usage).unwrap_or(0.0) - reclaimable;
        Some(limit - unreclaimable.max(private + shared))
    }
}

/// The least room in any group that holds the process, if one has a limit. `root` is the file system's.
pub fn room(root: &Path) -> Option<f64> {
    let [groups, mounts] =
        ["proc/self/cgroup", "proc/self/mountinfo"].map(|file| read_to_string(root.join(file)).unwrap_or_default());
    let rooms = VERSIONS.iter().flat_map(|version| {
        let (mount, own) = version.locate(&groups, &mounts);
        let mount = root.join(mount.strip_prefix("/").unwrap_or(&mount));
        own.ancestors().filter_map(move |group| version.room(&mount.join(group)))
    });
    rooms.reduce(f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_in(name: &str, files: &[(&str, &str)]) -> Option<f64> {
        let root = std::env::temp_dir().join(format!("spectral-cgroup-{}-{name}", std::process::id()));
        for (file, text) in files {
            std::fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
            std::fs::write(root.join(file), text).unwrap();
        }
        let found = room(&root);
        std::fs::remove_dir_all(root).unwrap();
        found
    }

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let files = [
            ("proc/self/cgroup", "0::/jobs/7/step\n"),
            ("sys/fs/cgroup/jobs/memory.max", "9000\n"),
            ("sys/fs/cgroup/jobs/7/memory.max", "5000\n"),
            ("sys/fs/cgroup/jobs/7/memory.current", "4100\n"),
            ("sys/fs/cgroup/jobs/7/memory.stat", "anon_thp 9\nanon 1000\nfile 3000\nshmem 500\n"),
            ("sys/fs/cgroup/jobs/7/step/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/8/memory.max", "1\n"),
        ];
        assert_eq!(room_in("nested", &files), Some(3400.0));
        assert_eq!(room_in("unlimited", &[files[0], files[5]]), None);
    }

    #[test]
    fn version_1_is_read_where_a_container_mounts_it() {
        let files = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/box/a/inner\n0::/\n"),
            ("proc/self/mountinfo", "3 2 0:7 /box/a /groups/mem rw shared:4 - cgroup cgroup rw,memory\n"),
            ("groups/mem/memory.limit_in_bytes", "9223372036854771712\n"),
            ("groups/mem/inner/memory.limit_in_bytes", "2000\n"),
            ("groups/mem/inner/memory.stat", "rss 1\ntotal_rss 300\ntotal_shmem 200\ntotal_cache 900\n"),
        ];
        assert_eq!(room_in("first", &files), Some(1500.0));
    }

    #[test]
    fn version_1_tells_of_a_limit_above_the_mount() {
        let files = [
            ("proc/self/cgroup", "4:memory:/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/memory.stat", "hierarchical_memory_limit 2000\ntotal_rss 300\n"),
        ];
        assert_eq!(room_in("inherited", &files), Some(1700.0));
    }

    #[test]
    fn the_kernels_caches_are_room() {
        let files = [
            ("proc/self/cgroup", "0::/\n"),
            ("sys/fs/cgroup/memory.max", "5000\n"),
            ("sys/fs/cgroup/memory.current", "4900\n"),
            ("sys/fs/cgroup/memory.stat", "anon 1000\nfile 700\nslab_reclaimable 3000\nslab_unreclaimable 200\n"),
        ];
        assert_eq!(room_in("slab", &files), Some(3800.0));
    }
}
