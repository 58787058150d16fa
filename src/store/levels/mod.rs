//! A direction's levels, as rows of packed points.

mod packed;
#[cfg(test)]
mod tests;

use std::ops::Range;

use packed::{pack, unpack};
use rusqlite::{Connection, Result, params, types::Type};

use super::{Error, Store, StoredDirection};
use crate::{
    levels::{History, Point, Resolution},
    timeline::Second,
};

/// Few enough for a row to stay inside its page.
const POINTS_A_ROW: i64 = 32;

fn row_start(resolution: Resolution, second: Second) -> Second {
    second - second.unix().rem_euclid(POINTS_A_ROW * resolution.seconds())
}

/// One direction's rows.
#[derive(Clone, Copy)]
pub(super) struct LevelRows<'a> {
    pub db: &'a Connection,
    pub direction: i64,
}

impl LevelRows<'_> {
    /// Adds readings to those that are kept.
    pub fn add(self, new: &History) -> Result<()> {
        let mut new_quarter_rows = Vec::new();
        for resolution in [Resolution::Second, Resolution::Minute, Resolution::Quarter] {
            let row_of = |point: &Point| row_start(resolution, point.start);
            for points in new.points(resolution).chunk_by(|a, b| row_of(a) == row_of(b)) {
                let (start, mut row) = (row_of(&points[0]), History::default());
                self.read(resolution, start..start + 1, &mut row)?;
                if resolution == Resolution::Quarter && row.points(resolution).is_empty() {
                    new_quarter_rows.push(start);
                }
                points.iter().for_each(|&point| row.add(resolution, point));
                self.write(resolution, start, row.points(resolution))?;
            }
        }
        // A day begins with a new row, and by then the one before is whole.
        match (new_quarter_rows.first(), new_quarter_rows.last()) {
            (Some(&first), Some(&last)) => {
                self.sum_up_days(first - Resolution::Day.seconds(), last)
            }
            _ => Ok(()),
        }
    }

    fn sum_up_days(self, first: Second, last: Second) -> Result<()> {
        let day = Resolution::Day;
        let (time, mut new) =
            (day.floor(first)..day.floor(last) + day.seconds(), History::default());
        self.read(Resolution::Quarter, time.clone(), &mut new)?;
        new.sum_up_days();
        let mut old = History::default();
        self.read(day, time.clone(), &mut old)?;
        let others = old.points(day).iter().filter(|old| !time.contains(&old.start));
        others.for_each(|&other| new.add(day, other));
        let row_of = |point: &Point| row_start(day, point.start);
        let mut rows = new.points(day).chunk_by(|a, b| row_of(a) == row_of(b));
        rows.try_for_each(|points| self.write(day, row_of(&points[0]), points))
    }

    /// Adds every point of the rows that reach into `range`.
    fn read(self, resolution: Resolution, range: Range<Second>, into: &mut History) -> Result<()> {
        let mut select = self.db.prepare_cached(
            "SELECT start, points FROM levels
             WHERE direction = ? AND seconds = ? AND start >= ? AND start < ? ORDER BY start",
        )?;
        let first = row_start(resolution, range.start);
        let mut rows =
            select.query(params![self.direction, resolution.seconds(), first, range.end])?;
        while let Some(row) = rows.next()? {
            let add = |point| into.add(resolution, point);
            unpack(row.get(0)?, resolution, row.get_ref(1)?.as_blob()?, add).ok_or_else(|| {
                rusqlite::Error::FromSqlConversionFailure(1, Type::Blob, "unreadable levels".into())
            })?;
        }
        Ok(())
    }

    fn write(self, resolution: Resolution, start: Second, points: &[Point]) -> Result<()> {
        let mut replace = self.db.prepare_cached("REPLACE INTO levels VALUES (?, ?, ?, ?)")?;
        let points = pack(start, resolution, points);
        replace.execute(params![self.direction, resolution.seconds(), start, points]).map(drop)
    }

    /// Drops the rows that end before `before`. Days stay for good.
    pub fn prune(self, before: Second) -> Result<()> {
        [Resolution::Second, Resolution::Minute, Resolution::Quarter].into_iter().try_for_each(
            |resolution| self.delete(resolution, Second::MIN..row_start(resolution, before)),
        )
    }

    fn delete(self, resolution: Resolution, starts: Range<Second>) -> Result<()> {
        let mut delete = self.db.prepare_cached(
            "DELETE FROM levels WHERE direction = ? AND seconds = ? AND start >= ? AND start < ?",
        )?;
        delete
            .execute(params![self.direction, resolution.seconds(), starts.start, starts.end])
            .map(drop)
    }

    /// Adds the levels of another direction. Moving its rows would not do where both have one.
    pub fn take_in(self, direction: i64) -> Result<()> {
        let mut theirs = History::default();
        for resolution in Resolution::ALL {
            Self { direction, ..self }.read(
                resolution,
                Second::default()..Second::MAX,
                &mut theirs,
            )?;
        }
        self.add(&theirs)
    }

    /// Moves everything from `after` on back by `seconds`.
    pub fn move_back(self, after: Second, seconds: i64) -> Result<()> {
        let (mut old, mut moved) = (History::default(), History::default());
        for resolution in Resolution::ALL {
            self.read(resolution, after..Second::MAX, &mut old)?;
            self.delete(resolution, row_start(resolution, after)..Second::MAX)?;
            let points = old.points(resolution);
            let (before, later) =
                points.split_at(points.partition_point(|point| point.start < after));
            if !before.is_empty() {
                self.write(resolution, row_start(resolution, after), before)?;
            }
            for point in later {
                moved.add(resolution, Point { start: point.start - seconds, ..*point });
            }
        }
        self.add(&moved)
    }
}

impl Store {
    /// Adds a direction's points of `range` to `into`. A few on either side come with them.
    pub fn levels(
        &self,
        stored: &StoredDirection,
        resolution: Resolution,
        range: Range<Second>,
        into: &mut History,
    ) -> std::result::Result<(), Error> {
        self.transact(|db| LevelRows { db, direction: stored.row_id }.read(resolution, range, into))
    }
}
