//! The `[priors]` table: what the position filter expects.

use super::section::Section;
use crate::Result;
use crate::dsp::optics::Priors;

pub(super) fn read(section: &Section) -> Result<Priors> {
    let mut priors = Priors::default();
    section.allow(&priors.named().map(|(key, ..)| key))?;
    for (key, value, range) in priors.named() {
        *value = section.number(key, range)?.unwrap_or(*value);
    }
    Ok(priors)
}
