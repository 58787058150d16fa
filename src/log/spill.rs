//! A list of records that moves to a temporary file as it grows.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    ops::Range,
};

/// Records that are kept in memory, and written or read at a time.
const CHUNK: usize = 512;

/// `N` words as they lie in the file.
type Stored<const N: usize> = [[u8; 8]; N];

#[derive(Debug, Default)]
pub struct Spill<const N: usize> {
    file: Option<File>,
    chunks: u64,
    newest: Vec<Stored<N>>,
}

impl<const N: usize> Spill<N> {
    pub fn push(&mut self, record: [i64; N]) -> io::Result<()> {
        if self.newest.len() == CHUNK {
            let file = match &mut self.file {
                Some(file) => file,
                None => self.file.insert(tempfile::tempfile()?),
            };
            file.write_all(self.newest.as_flattened().as_flattened())?;
            self.chunks += 1;
            self.newest.clear();
        }
        self.newest.push(record.map(i64::to_ne_bytes));
        Ok(())
    }

    pub fn read(self) -> Reader<N> {
        Reader { unread: 0..self.chunks + 1, spill: self, chunk: Vec::new() }
    }

    /// The records in memory count as the last chunk.
    fn take_chunk(&mut self, number: u64) -> io::Result<Vec<Stored<N>>> {
        let Some(file) = self.file.as_mut().filter(|_| number < self.chunks) else {
            return Ok(std::mem::take(&mut self.newest));
        };
        let mut chunk = vec![[[0; 8]; N]; CHUNK];
        let bytes = chunk.as_flattened_mut().as_flattened_mut();
        file.seek(SeekFrom::Start(number * bytes.len() as u64))?;
        file.read_exact(bytes)?;
        Ok(chunk)
    }
}

#[derive(Debug)]
pub struct Reader<const N: usize> {
    spill: Spill<N>,
    unread: Range<u64>,
    /// The next record is the last.
    chunk: Vec<Stored<N>>,
}

impl<const N: usize> Iterator for Reader<N> {
    type Item = io::Result<[i64; N]>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.chunk.is_empty() {
            let number = self.unread.next()?;
            match self.spill.take_chunk(number) {
                Ok(chunk) => self.chunk = chunk,
                Err(error) => return Some(Err(error)),
            }
            self.chunk.reverse();
        }
        self.chunk.pop().map(|record| Ok(record.map(i64::from_ne_bytes)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_back_every_record() {
        for length in [0, 1, CHUNK, CHUNK + 1, 3 * CHUNK] {
            let records: Vec<_> = (0..length as i64).map(|n| [n, -n]).collect();
            let mut spill = Spill::default();
            records.iter().for_each(|&record| spill.push(record).unwrap());
            assert_eq!(spill.read().map(Result::unwrap).collect::<Vec<_>>(), records);
        }
    }
}
