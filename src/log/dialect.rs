//! The flags that settle what a log leaves open.

use encoding_rs::Encoding;

use super::{MAX_LOG_SECONDS, column::Column, heading::key};
use crate::table::{DateOrder, DecimalMark};

/// How the log is written, where it does not show that itself.
#[derive(Default, Clone, Debug, clap::Args)]
pub struct Dialect {
    /// Read the counts as running counters
    #[arg(long)]
    pub cumulative: bool,

    /// Read the counts as each row's own totals, even if they never fall
    #[arg(long, conflicts_with = "cumulative")]
    pub totals: bool,

    /// The log leaves out rows, or cells, that are zero
    #[arg(long, conflicts_with = "cumulative")]
    pub absent_is_clean: bool,

    /// Width at which the running counters wrap [default: 16, 24, 32 or 64, as the values suggest]
    #[arg(long, value_name = "BITS", requires = "cumulative")]
    #[arg(value_parser = clap::value_parser!(u8).range(8..=64))]
    pub counter_bits: Option<u8>,

    /// Find a column under another header, as in es=Errors, or leave one out with ignore=HEADER; may be repeated
    #[arg(long = "column", value_name = "NAME=HEADER", value_parser = renamed_column)]
    pub columns: Vec<(Column, String)>,

    /// How many seconds a row covers: 900 for a 15-minute export [default: the spacing of the rows]
    #[arg(long, value_name = "SECONDS")]
    #[arg(value_parser = clap::value_parser!(i64).range(1..=MAX_LOG_SECONDS))]
    pub row_seconds: Option<i64>,

    /// Order of day, month and year in dates such as 01/02/2026
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,

    /// The mark before decimals, which tells whether 1.000 is one or a thousand
    #[arg(long, value_name = "MARK")]
    pub decimal_mark: Option<DecimalMark>,

    /// Encoding of a log that has no byte-order mark, such as windows-1250 or shift_jis
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
}

fn renamed_column(text: &str) -> Result<(Column, String), String> {
    let (name, header) = text
        .split_once('=')
        .filter(|(_, header)| !header.trim().is_empty())
        .ok_or("write our name and then the log's header, as in errored_blocks=EB")?;
    let column =
        Column::all().find(|column| key(&column.name()) == key(name)).ok_or_else(|| {
            let names: Vec<_> = Column::all().map(Column::name).collect();
            format!("there is no column {name:?}; the names are {}", names.join(", "))
        })?;
    Ok((column, header.into()))
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("use a label such as utf-8, utf-16le, windows-1250, windows-1251 or shift_jis")
}
