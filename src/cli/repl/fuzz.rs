use std::io;
use std::path::Path;

use super::{AtomicBool, Console, Format, Options, Origin, Session, Setting, follow};

/// Carries out piped lines on a file that holds a domain and its problem, and shows nothing.
pub(crate) fn fuzz_repl(domain: &Path, options: Options, lines: &[u8]) {
    let (output, errors) = (Box::new(io::sink()), Box::new(io::sink()));
    let console = Console { output, errors, colour: [false; 2], format: Format::Text, quiet: false };
    let origin = Origin::Files(Box::new(Setting::new(domain, None, None, options)), None);
    follow(&mut Session::start(origin, console, None).unwrap(), lines, &AtomicBool::new(false)).unwrap();
}
