//! The names of the months in the main European languages.

/// A line for each month. English comes first, and wins where abbreviations are alike.
const NAMES: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari styczeń stycznia leden ledna \
     tammikuuta ianuarie január ocak январь января",
    "february februar février fevrier febrero febbraio fevereiro februari luty lutego únor února \
     helmikuuta februarie február şubat февраль февраля",
    "march märz maerz mrz mär mars marzo março maart mrt marts marzec marca březen března \
     maaliskuuta martie március mart март марта",
    "april avril abril aprile kwiecień kwietnia duben dubna huhtikuuta aprilie április nisan \
     апрель апреля",
    "may mai mayo maggio maio mei maj maja květen května toukokuuta május mayıs май мая",
    "june juni juin junio giugno junho czerwiec czerwca červen června kesäkuuta iunie június \
     haziran июнь июня",
    "july juli juillet julio luglio julho lipiec lipca červenec července heinäkuuta iulie július \
     temmuz июль июля",
    "august août aout agosto augustus augusti sierpień sierpnia srpen srpna elokuuta augusztus \
     ağustos август августа",
    "september septembre septiembre settembre setembro wrzesień września září syyskuuta \
     septembrie szeptember eylül сентябрь сентября",
    "october oktober octobre octubre ottobre outubro październik października říjen října \
     lokakuuta octombrie október ekim октябрь октября",
    "november novembre noviembre novembro listopad listopada listopadu marraskuuta noiembrie \
     kasım ноябрь ноября",
    "december dezember décembre decembre diciembre dicembre dezembro desember grudzień grudnia \
     prosinec prosince joulukuuta decembrie aralık декабрь декабря",
];

/// The month, from 1, that a word names in full or by its first three letters or more.
pub fn named(word: &str) -> Option<i8> {
    let word = word.to_lowercase();
    if word.chars().count() < 3 {
        return None;
    }
    let only = |fits: &dyn Fn(&str) -> bool| {
        let mut months = (1..).zip(NAMES).filter(|(_, names)| fits(names));
        months.next().filter(|_| months.next().is_none()).map(|(month, _)| month)
    };
    only(&|names| names.starts_with(&word))
        .or_else(|| only(&|names| names.split(' ').any(|name| name == word)))
        .or_else(|| only(&|names| names.split(' ').any(|name| name.starts_with(&word))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_language_has_its_twelve_abbreviations() {
        for year in [
            "Jan Feb Mar Apr May Jun Jul Aug Sept Oct Nov Dec",
            "Jän Feb Mrz Apr Mai Juni Juli Aug Sep Okt Nov Dez",
            "janv févr mars avr mai juin juil août sept oct nov déc",
            "ene feb mar abr may jun jul ago sep oct nov dic",
            "gen feb mar apr mag giu lug ago set ott nov dic",
            "jan fev mar abr mai jun jul ago set out nov dez",
            "jan feb mrt apr mei jun jul aug sep okt nov dec",
            "sty lut mar kwi maj cze lip sie wrz paź lis gru",
            "янв фев мар апр мая июн июл авг сен окт ноя дек",
        ] {
            let months: Vec<_> = year.split(' ').filter_map(named).collect();
            assert_eq!(months, Vec::from_iter(1..=12), "{year}");
        }
        assert_eq!(named("jui"), None, "June or July");
    }
}
