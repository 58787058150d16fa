//! Reads the values of a profile's placeholders out of the OIDs that an agent has.

use async_snmp::Oid;

use crate::profile;

/// An OID with placeholders, such as `1.3.6.1.4.1.32473.{index}.{section}.0`.
pub struct Place {
    /// The part before the first placeholder.
    pub column: Oid,
    /// The first placeholder and all that follows it.
    rest: Vec<String>,
}

impl Place {
    /// `None` if it has no placeholder.
    pub fn new(template: &str) -> Option<Self> {
        let (column, rest) = template.split_at(template.find(".{")?);
        let rest = rest.split('.').skip(1).map(String::from).collect();
        Some(Self { column: profile::oid(column).ok()?, rest })
    }

    /// What `oid` has for the placeholder `name`, if it fits. One placeholder may be of several
    /// arcs: `{index}`, or the first if there is none.
    pub fn value(&self, name: &str, oid: &Oid) -> Option<String> {
        let mut arcs = oid.arcs().strip_prefix(self.column.arcs())?;
        let spare = arcs.len().checked_sub(self.rest.len())?;
        let wide = self.rest.iter().position(|part| part == "{index}").unwrap_or(0);
        let mut value = None;
        for (nth, part) in self.rest.iter().enumerate() {
            let taken = arcs.split_off(..if nth == wide { 1 + spare } else { 1 })?;
            let text = taken.iter().map(u32::to_string).collect::<Vec<_>>().join(".");
            match part.strip_prefix('{').and_then(|part| part.strip_suffix('}')) {
                Some(placeholder) if placeholder == name => value = Some(text),
                None if *part != text => return None,
                _ => {}
            }
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arcs_after_an_index_must_fit_and_are_no_part_of_it() {
        let value = |template, name, oid| {
            Place::new(template).unwrap().value(name, &profile::oid(oid).unwrap())
        };
        assert_eq!(value("1.3.{index}.14.0", "index", "1.3.2.14.0").unwrap(), "2");
        assert_eq!(value("1.3.{index}.14.0", "index", "1.3.2.15.0"), None);
        assert_eq!(value("1.3.{index}.14.0", "index", "1.3.14.0"), None);
        assert_eq!(value("1.3.{index}.{part}.0", "index", "1.3.5.6.1.0").unwrap(), "5.6");
        assert_eq!(value("1.3.{index}.{part}.0", "part", "1.3.5.6.1.0").unwrap(), "1");
        assert_eq!(value("1.3.{index}", "index", "1.4.5"), None);
    }
}
