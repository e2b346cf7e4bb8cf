//! Files that are too large to hold, read and written with the compression that they call for.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Write},
    path::Path,
};

use flate2::{Compression, write::GzEncoder};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::{replace::replace_file, source::unpack};

const FRAME_BYTES: usize = 4 << 20;

/// The path `-` stands for standard input. The limits on inflation are those for models.
pub fn open_stream(path: &Path) -> io::Result<Box<dyn BufRead>> {
    if path.as_os_str() == "-" {
        return unpack(Box::new(BufReader::new(io::stdin())), u64::MAX);
    }
    let file = File::open(path)?;
    let bytes = Some(file.metadata()?).filter(|it| it.is_file()).map_or(u64::MAX, |it| it.len());
    unpack(Box::new(BufReader::with_capacity(1 << 16, file)), bytes)
}

/// Replaces a file, which is quickly compressed if its name ends in `.gz` or `.zst`.
pub fn write_stream(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    replace_file(path, |file| {
        if extension == "gz" {
            let mut encoder = GzEncoder::new(file, Compression::fast());
            write(&mut encoder).and_then(|()| encoder.try_finish())
        } else if extension == "zst" {
            let mut frames = BufWriter::with_capacity(FRAME_BYTES, Frames(file));
            write(&mut frames).and_then(|()| frames.flush())
        } else {
            write(file)
        }
    })
}

/// Each write is a zstd frame.
struct Frames<'a>(&'a mut File);

impl Write for Frames<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(&compress_to_vec(bytes, CompressionLevel::Fastest)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
