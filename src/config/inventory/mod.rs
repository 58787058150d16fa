//! The inventory: a spreadsheet with a row for each direction.
//!
//! `columns` says which key a heading stands for, and `cell` reads a value as people type it. The
//! rows then become the same trees as `[[link]]` tables do, and are checked with them.

mod cell;
mod columns;
#[cfg(test)]
mod tests;

use std::{
    collections::{HashMap, HashSet},
    path::Path,
    sync::Arc,
};

pub use self::cell::as_inventory_cell;
use self::{
    cell::Cells,
    columns::{Column, Columns, Owner},
};
use super::{
    faults::Faults,
    node::{Node, Place, Value, WrittenLink},
};
use crate::{
    table::{self, TextRow, TextTable, Warnings},
    text::excerpt,
};

/// Adds the inventory's links to those of the file. `None` if it cannot be read at all.
pub fn read(
    path: &Path,
    links: &mut Vec<WrittenLink>,
    faults: &mut Faults,
    warnings: &mut Vec<String>,
) -> Option<()> {
    faults.set_inventory(path);
    let table = TextTable::read(path, columns::recognise).map_err(|error| match error {
        table::Error::Refused { line, message } => faults.at(whole_row(line), message),
        other => faults.at(Place::Inventory, other.to_string()),
    });
    let TextTable { header, mut rows, guessed_code_page } = table.ok()?;
    let columns = Columns::new(&header, faults)?;
    // Lists that were joined end to end repeat their header.
    rows.retain(|row| row.cells != header.cells && !columns.is_comment(row));

    let mut reader = RowReader {
        cells: Cells::new(&columns, &rows),
        columns: &columns,
        links: Vec::new(),
        places: HashMap::new(),
        spellings: HashSet::new(),
        above: None,
        warnings: Warnings::default(),
        faults,
    };
    rows.iter().for_each(|row| reader.read(row));
    let RowReader { links: mut listed, places, warnings: of_rows, .. } = reader;
    links.retain_mut(|link| {
        let name = link.table.get("name").and_then(Node::text);
        let place = name.and_then(|name| places.get(name)).filter(|_| link.directions.is_empty());
        place.inspect(|&&nth| add_keys(&mut listed[nth].link.table, &link.table, faults)).is_none()
    });
    links.extend(listed.into_iter().filter(|it| it.is_sound).map(|it| it.link));

    let code_page = guessed_code_page
        .then(|| "it is not UTF-8 and was read as Windows-1252; check its names".to_owned());
    let empty = rows.is_empty().then(|| "it lists no link".to_owned());
    let of_rows =
        of_rows.into_sorted().into_iter().map(|it| it.to_string().replacen("line", "row", 1));
    let all = code_page.into_iter().chain(empty).chain(columns.warning()).chain(of_rows);
    warnings.extend(all.map(|warning| format!("{}: {warning}", path.display())));
    Some(())
}

fn whole_row(number: u64) -> Place {
    Place::Row { number, column: None }
}

struct ListedLink {
    link: WrittenLink,
    /// All its cells could be read. If not, checking it would only find them missing.
    is_sound: bool,
}

struct RowReader<'a> {
    columns: &'a Columns,
    cells: Cells,
    links: Vec<ListedLink>,
    /// Where each name is in `links`.
    places: HashMap<Arc<str>, usize>,
    /// The same names in lower case.
    spellings: HashSet<String>,
    /// The number of the last row that named a link, and where that link is in `links`.
    above: Option<(u64, usize)>,
    warnings: Warnings,
    faults: &'a mut Faults,
}

impl RowReader<'_> {
    fn read(&mut self, row: &TextRow) {
        let Some(nth) = self.link_of(row) else { return };
        let ListedLink { link, is_sound } = &mut self.links[nth];
        let mut direction = Node::empty_table(whole_row(row.number));
        if row.cells.len() > self.columns.width {
            let message = "the row has more cells than the header; put any cell with a separator \
                           in it in quotes, or give the last column a heading";
            self.faults.at(whole_row(row.number), message);
            *is_sound = false;
            return;
        }
        for column in &self.columns.known {
            let place = column.place(row);
            let node = match self.cells.read(column, row, &mut self.warnings) {
                Ok(None) => continue,
                Ok(Some(value)) => Node::new(place, value),
                Err(message) => {
                    self.faults.at(place, message);
                    *is_sound = false;
                    continue;
                }
            };
            match column.owner {
                Owner::Link => put_once(&mut link.table, &column.path, node, self.faults),
                Owner::Direction => put_once(&mut direction, &column.path, node, self.faults),
            }
        }
        link.directions.push(direction);
    }

    /// Where the row's link is in `links`. A link's rows need not be side by side.
    fn link_of(&mut self, row: &TextRow) -> Option<usize> {
        let [link, direction] = [self.columns.link(), self.columns.direction()];
        let mut lacks = |column: &Column, what| {
            self.faults.at(column.place(row), format!("the row needs the name of its {what}"));
        };
        let (name, has_direction) = (link.text(row), !direction.text(row).is_empty());
        match self.above {
            _ if !has_direction => lacks(direction, "direction"),
            _ if !name.is_empty() => {
                let nth = *self.places.entry(name.into()).or_insert(self.links.len());
                if nth == self.links.len() {
                    if !self.spellings.insert(name.to_lowercase()) {
                        let warning = "the link's name differs from an earlier one only in letter \
                                       case, and is taken for another link";
                        self.warnings.add(row.number, warning);
                    }
                    let table = Node::empty_table(whole_row(row.number));
                    let link = WrittenLink { table, directions: Vec::new() };
                    self.links.push(ListedLink { link, is_sound: true });
                }
                self.above = Some((row.number, nth));
                return Some(nth);
            }
            // Of two merged cells, the lower one is saved empty.
            Some((number, nth)) if number + 1 == row.number => {
                self.warnings
                    .add(row.number, "a row without a link is taken for the link above it");
                return Some(nth);
            }
            _ => lacks(link, "link"),
        }
        None
    }
}

/// Adds the keys of a `[[link]]` table without directions to the inventory's link of that name.
fn add_keys(link: &mut Node, table: &Node, faults: &mut Faults) {
    for (key, node) in table.table().into_iter().flatten() {
        match link.table_mut().and_then(|link| link.get_mut(key)) {
            Some(own) if own.table().is_some() && node.table().is_some() => {
                add_keys(own, node, faults);
            }
            _ => put_once(link, std::slice::from_ref(key), node.clone(), faults),
        }
    }
}

/// A key may be given again, but only with the same value.
fn put_once(table: &mut Node, path: &[Arc<str>], node: Node, faults: &mut Faults) {
    let Some(first) = table.put(path, node.clone()).filter(|first| **first != node) else { return };
    let (key, other) = (path.join("."), faults.in_words(&first.place));
    let what = match &node.value {
        Value::Text(text) => excerpt(text),
        Value::Float(number) => number.to_string(),
        Value::Integer(number) => number.to_string(),
        _ => "this".into(),
    };
    let way_out = match key.as_str() {
        "former_names" => "those of a direction go in the column `direction.former_names`",
        _ => "make the two the same, or give only one",
    };
    let message = format!("{what} differs from the link's `{key}` at {other}; {way_out}");
    faults.at(node.place, message);
}
