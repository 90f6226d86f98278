//! The workloads, as files in a temporary folder.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const DOMAIN: &str = include_str!("workloads.htn");

pub struct Workloads {
    folder: TempDir,
    generator: Option<PathBuf>,
}

impl Workloads {
    pub fn new(generator: Option<PathBuf>) -> Self {
        Self { folder: TempDir::new().unwrap(), generator }
    }

    pub fn file(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path
    }

    /// The domain and the problem.
    pub fn write(&self, name: &str, n: u64) -> [PathBuf; 2] {
        let folder = self.folder.path().join(format!("{name}-{n}"));
        let files = ["domain.htn", "problem.htn"].map(|file| folder.join(file));
        if let Some(generator) = &self.generator {
            let status = Command::new(generator)
                .args([name, &n.to_string()])
                .arg(folder)
                .stdout(Stdio::null())
                .status();
            assert!(status.unwrap().success());
        } else {
            std::fs::create_dir_all(folder).unwrap();
            std::fs::write(&files[0], DOMAIN).unwrap();
            std::fs::write(&files[1], problem(name, n)).unwrap();
        }
        files
    }
}

fn problem(name: &str, n: u64) -> String {
    let many = |task: &str| (0..n).map(|index| format!("({task} t{index})\n")).collect::<String>();
    let roads = || (0..n).map(|index| format!("(road p{index} p{})\n", index + 1)).collect::<String>();
    let facts = if name == "facts" { format!("(at p0) {}", roads()) } else { String::new() };
    let tasks = match name {
        "blink" => format!("(blink {n})"),
        "patrol" => "(patrol)".into(),
        "wide" => format!(":unordered {}", many("job")),
        "waiting" => format!(":unordered {} (blink {n})", many("!await")),
        "deep" => format!("(dive {n})"),
        "facts" => "(walk)".into(),
        "recover" => many("try"),
        "watched" => format!(":unordered {} (blink-then-open {n})", many("watch")),
        _ => panic!("there is no workload `{name}`"),
    };
    format!("(defproblem load workloads ({facts}) ({tasks}))")
}
