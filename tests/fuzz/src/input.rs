//! From a fuzzer's bytes to the files of an upload.

use crate::formats::FormatError;
use crate::formats::upload::Upload;

const SEPARATOR: &[u8] = b"\n--next--\n";
/// Far below the service's own, so that what is allowed is also quick.
const LIMIT_BYTES: u64 = 4 << 20;

pub fn parts(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(bytes);
    std::iter::from_fn(move || {
        let bytes = rest?;
        let end = bytes.windows(SEPARATOR.len()).position(|window| window == SEPARATOR);
        rest = end.map(|end| &bytes[end + SEPARATOR.len()..]);
        Some(&bytes[..end.unwrap_or(bytes.len())])
    })
}

/// A first line that begins with `?` stands for the query. It is empty where there is none.
pub fn query_and_body(bytes: &[u8]) -> (&str, &[u8]) {
    let split = || {
        let line = bytes.strip_prefix(b"?")?;
        let end = line.iter().position(|&byte| byte == b'\n')?;
        Some((str::from_utf8(&line[..end]).ok()?, &line[end + 1..]))
    };
    split().unwrap_or(("", bytes))
}

/// `None` if the files are refused. They must be blamed for it, not the machine.
pub fn read<T>(bytes: &[u8], reader: impl FnOnce(&Upload) -> Result<T, FormatError>) -> Option<T> {
    let mut upload = Upload::new(LIMIT_BYTES).unwrap();
    let added = parts(bytes).try_for_each(|part| {
        let path = upload.new_path()?;
        std::fs::write(&path, part)?;
        upload.add("file", &path)
    });
    match added.and_then(|()| reader(&upload)) {
        Err(FormatError::Io(error)) => panic!("a bad file was taken for a bad disk: {error}"),
        outcome => outcome.ok(),
    }
}
