//! The folder that the experiments write into.

use std::path::PathBuf;

use serde::Serialize;

use super::study;
use crate::Result;
use crate::io::table::TableWriter;
use crate::report::page::Page;
use crate::report::plot::Plot;

/// The folder of results, and the page that shows them.
pub(super) struct Results {
    pub folder: PathBuf,
    pub page: Page,
    pub files: Vec<String>,
}

impl Results {
    fn path(&mut self, name: String) -> PathBuf {
        let path = self.folder.join(&name);
        self.files.push(name);
        path
    }

    /// Saves a plot and puts it on the page.
    pub fn plot(&mut self, stem: &str, plot: &Plot, caption: &str) -> Result<()> {
        let name = format!("{stem}.svg");
        self.page.plot_of_file(plot, caption, &name)?;
        plot.save(&self.path(name))
    }

    /// Saves a table, and links it on the page with what it `holds`.
    pub fn table(&mut self, stem: &str, holds: &str, rows: impl IntoIterator<Item = impl Serialize>) -> Result<()> {
        let name = format!("{stem}.csv");
        self.page.link(&name, &format!("has {holds}."));
        let mut table = TableWriter::create(&self.path(name))?;
        rows.into_iter().try_for_each(|row| table.write(&row))?;
        table.flush()
    }

    /// Saves distributions as their quantiles. Each comes with the fields that name it, and its values in order.
    pub fn distributions<'a>(
        &mut self,
        stem: &str,
        quantity: &str,
        all: impl IntoIterator<Item = (serde_json::Value, &'a [f64])>,
    ) -> Result<()> {
        let rows = all.into_iter().flat_map(|(names, sorted)| {
            (0..=500).map(move |step| {
                let (mut row, probability) = (names.clone(), f64::from(step) / 500.0);
                row["probability"] = probability.into();
                row[quantity] = study::quantile(sorted, probability).into();
                row
            })
        });
        self.table(stem, "every distribution, as its quantiles", rows)
    }
}
