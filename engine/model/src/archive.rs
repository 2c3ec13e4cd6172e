use std::{
    borrow::Cow,
    io::{Cursor, Read, Write},
};

use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter, result::ZipError, write::SimpleFileOptions};

use crate::{BadInput, limits};

/// A zip file in memory, whose unpacked size is within the limits. Clones are cheap, and can read in parallel.
#[derive(Clone)]
pub struct Archive<'a> {
    bytes: &'a [u8],
    zip: ZipArchive<Cursor<&'a [u8]>>,
}

impl<'a> Archive<'a> {
    pub fn is_zip(bytes: &[u8]) -> bool {
        bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
    }

    pub fn open(bytes: &'a [u8]) -> Result<Self, BadInput> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        limits::check(zip.len() as u64, limits::MAX_ARCHIVE_FILES, "files in a zip")?;
        let mut total = 0_u64;
        for index in 0..zip.len() {
            total = total.saturating_add(zip.by_index_raw(index).map_err(damaged)?.size());
        }
        limits::check(total, limits::MAX_INPUT_BYTES, "bytes when unpacked")?;
        Ok(Self { bytes, zip })
    }

    /// A zip of files with their names. The same files always give the same bytes.
    pub fn pack<B: AsRef<[u8]>>(
        files: impl IntoIterator<Item = Result<(String, B), BadInput>>,
    ) -> Result<Vec<u8>, BadInput> {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .last_modified_time(DateTime::DEFAULT);
        let (mut zip, mut total) = (ZipWriter::new(Cursor::new(Vec::new())), 0);
        for (count, file) in (1..).zip(files) {
            let (name, bytes) = file?;
            total += bytes.as_ref().len() as u64;
            limits::check(count, limits::MAX_ARCHIVE_FILES, "or more files")?;
            limits::check(total, limits::MAX_INPUT_BYTES, "or more bytes")?;
            zip.start_file(name, options).map_err(damaged)?;
            zip.write_all(bytes.as_ref()).expect("writing to memory cannot fail");
        }
        Ok(zip.finish().expect("writing to memory cannot fail").into_inner())
    }

    /// By index. They may be a patient's, so they never go into a message.
    pub fn names(&self) -> Vec<String> {
        let mut zip = self.zip.clone();
        let mut name =
            |index| zip.by_index_raw(index).map(|file| String::from_utf8_lossy(file.name_raw()).into_owned());
        (0..self.zip.len()).map(|index| name(index).unwrap_or_default()).collect()
    }

    /// No more is unpacked than the zip declares.
    pub fn read(&mut self, index: usize) -> Result<Cow<'a, [u8]>, BadInput> {
        let file = self.zip.by_index(index).map_err(damaged)?;
        let (size, start) = (file.size(), file.data_start().unwrap_or(u64::MAX) as usize);
        if file.compression() == CompressionMethod::Stored {
            // Read through once for the checksum, and then lent rather than copied.
            let length =
                std::io::copy(&mut file.take(size + 1), &mut std::io::sink()).map_err(|e| damaged(e.into()))?;
            let stored = self.bytes.get(start..).and_then(|rest| rest.get(..size as usize)).filter(|_| length == size);
            return stored.map(Cow::Borrowed).ok_or_else(wrong_size);
        }
        let mut bytes = Vec::new();
        file.take(size + 1).read_to_end(&mut bytes).map_err(|error| damaged(error.into()))?;
        if bytes.len() as u64 == size { Ok(bytes.into()) } else { Err(wrong_size()) }
    }
}

fn wrong_size() -> BadInput {
    BadInput::new("malformed_file", "the zip file is damaged: a file in it is not of the size that it declares")
}

fn damaged(error: ZipError) -> BadInput {
    match error {
        ZipError::UnsupportedArchive(_) | ZipError::InvalidPassword | ZipError::CompressionMethodNotSupported(_) => {
            BadInput::new("unknown_format", "the zip file is encrypted, or compressed by a method other than Deflate")
        }
        _ => BadInput::new("malformed_file", "the zip file is damaged or truncated"),
    }
}
