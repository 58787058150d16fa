//! One table, in each kind of file.

use std::io::{Cursor, Write};

use zip::{ZipWriter, write::SimpleFileOptions};

use super::*;

/// A workbook with the given sheets, each a name and its `<row>`s. Style 1 is a date and time.
pub fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: String| {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let (mut list, mut targets) = (String::new(), String::new());
    for (n, (name, rows)) in sheets.iter().enumerate() {
        list += &format!(r#"<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>"#);
        targets += &format!(
            r#"<Relationship Id="r{n}" Type="{TYPES}/worksheet" Target="worksheets/{n}.xml"/>"#
        );
        let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        add(&format!("xl/worksheets/{n}.xml"), sheet);
    }
    let root =
        format!(r#"<Relationship Id="r" Type="{TYPES}/officeDocument" Target="xl/workbook.xml"/>"#);
    let styles = r#"<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>"#;
    add("_rels/.rels", format!("<Relationships>{root}</Relationships>"));
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{targets}</Relationships>"));
    add("xl/styles.xml", format!("<styleSheet>{styles}</styleSheet>"));
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{TYPES}"><sheets>{list}</sheets></workbook>"#),
    );
    archive.finish().unwrap().into_inner()
}

fn text_cell(place: &str, text: &str) -> String {
    format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#)
}

fn read(bytes: impl AsRef<[u8]>) -> Result<TextTable, Error> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    TextTable::read(file.path(), |cells| match cells.iter().any(|cell| cell == "link") {
        true => Ok(()),
        false => Err(Mismatch { known: 0, message: "there is no column link; add one".into() }),
    })
}

#[test]
fn every_kind_of_file_gives_the_same_rows() {
    let csv = "Our hops\nlink,note,km,since\n\nZürich Nord,,7.5,2026-11-13 14:30:00\n,,,\n";
    let aligned = "Our hops\nlink         note  km   since\n\n\
        Zürich Nord        7.5  2026-11-13 14:30:00";
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(csv.as_bytes()).unwrap();
    let header = [("A2", "link"), ("B2", "note"), ("C2", "km"), ("D2", "since")];
    let rows = format!(
        r#"<row r="2">{}</row><row r="4">{}<c r="C4"><v>7.5</v></c>
        <c r="D4" s="1"><v>46339.60416666666</v></c></row>"#,
        header.map(|(place, text)| text_cell(place, text)).concat(),
        text_cell("A4", "Zürich Nord"),
    );
    for bytes in [
        csv.into(),
        aligned.into(),
        encoding_rs::WINDOWS_1252.encode(&csv.replace(',', " ; ")).0.into(),
        csv.replace(',', "\t").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        gzip.finish().unwrap(),
        xlsx(&[("Cover", ""), ("Hops", &rows)]),
    ] {
        let TextTable { header, rows, .. } = read(bytes).unwrap();
        assert_eq!((header.number, header.cells.join("|")), (2, "link|note|km|since".into()));
        let cells = ["Zürich Nord", "", "7.5", "2026-11-13 14:30:00"].map(String::from).into();
        assert_eq!(rows, [TextRow { number: 4, cells }]);
    }
}

#[test]
fn a_file_of_another_format_is_named() {
    for (bytes, words) in [
        (&b"<?xml version=\"1.0\"?>\n<measCollecFile>"[..], "3GPP"),
        (b"<html><table>", "HTML"),
        (b"{\"links\": []}", "JSON"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls workbook"),
        (b"PK\x03\x04\0\0", "no xlsx workbook"),
        (b"name,km\n", "no column link"),
    ] {
        let message = read(bytes).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_workbook_is_refused_past_its_limit() {
    const LIMIT: u64 = 1024 * 1024;
    let padded = " ".repeat(LIMIT as usize);
    let far_right = |row| format!(r#"<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>"#);
    for rows in [padded, (1..100).map(far_right).collect()] {
        let error = workbook::sheets(&xlsx(&[("PM", &rows)])[..], LIMIT).err().unwrap();
        assert!(error.to_string().contains("over 1 MiB"), "{error}");
    }
}
