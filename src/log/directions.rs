//! Tells which direction a row belongs to.

use super::{Blocks, Options};
use crate::{
    standard::MAX_BLOCKS_PER_SECOND,
    table::{Error, Warnings, encoding::utf8_or_code_page, shown},
};

pub struct Direction {
    pub name: Option<String>,
    pub blocks: Blocks,
    /// The name as it was first written, which spares decoding it in every row.
    cell: Vec<u8>,
}

/// A log's directions, in order of first appearance.
#[derive(Default)]
pub struct Directions(pub Vec<Direction>);

impl Directions {
    /// The place of the direction that `cell` names.
    #[inline]
    pub fn find(
        &mut self,
        cell: &[u8],
        line: u64,
        options: &Options,
        warnings: &mut Warnings,
    ) -> Result<usize, Error> {
        match self.0.iter().position(|known| known.cell.iter().eq(cell)) {
            Some(place) => Ok(place),
            None => self.find_by_name(cell, options, |text| warnings.add(line, text)),
        }
        .map_err(|message| Error::at(line, message))
    }

    fn find_by_name(
        &mut self,
        cell: &[u8],
        options: &Options,
        mut warn: impl FnMut(&str),
    ) -> Result<usize, String> {
        let (text, guessed_code_page) = utf8_or_code_page(cell);
        let name = Some(unprotected(text.trim())).filter(|name| !name.is_empty());
        if let Some(place) = self.0.iter().position(|known| known.name.as_deref() == name) {
            return Ok(place);
        }
        let known: Vec<_> = self.0.iter().map(|known| known.name.as_deref()).collect();
        match (&known[..], name) {
            ([], _) => {}
            ([None], _) | (_, None) => {
                return Err("some rows name a direction and some do not; name it in all".into());
            }
            ([Some(first)], Some(name)) if first.to_lowercase() == name.to_lowercase() => {
                warn(
                    "two directions differ only in letter case; if they are one, spell them alike",
                );
            }
            ([_], _) => {}
            (_, Some(name)) => {
                let known: Vec<_> = known.into_iter().flatten().map(shown).collect();
                return Err(format!(
                    "{} is a third direction, after {}; keep each link in a log of its own",
                    shown(name),
                    known.join(" and ")
                ));
            }
        }
        if guessed_code_page {
            let way_out = "if that is wrong, give --encoding";
            warn(&format!("the name {} is read as windows-1252; {way_out}", shown(cell)));
        }
        let blocks = (options.blocks)(name)?;
        if blocks.per_second.is_some_and(|rate| !(1..=MAX_BLOCKS_PER_SECOND).contains(&rate)) {
            return Err(format!(
                "the block rate is impossible; give 1 to {MAX_BLOCKS_PER_SECOND} blocks a second"
            ));
        }
        self.0.push(Direction { name: name.map(Into::into), blocks, cell: cell.into() });
        Ok(self.0.len() - 1)
    }
}

/// Takes off the apostrophe with which `export` keeps a spreadsheet from seeing a formula.
fn unprotected(name: &str) -> &str {
    let rest = name.strip_prefix('\'');
    rest.filter(|rest| rest.starts_with(['=', '+', '-', '@', '\''])).unwrap_or(name)
}
