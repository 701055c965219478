//! A page of headings, text, tables and plots, as one HTML file that needs nothing else.

use std::fmt::Display;
use std::path::Path;

use super::plot::Plot;
use crate::Result;

const STYLE: &str = "\
body{font:16px/1.5 system-ui,sans-serif;color:#1b1f24;background:#fff;max-width:84rem;margin:2rem auto;padding:0 1rem}
h2{margin-top:2.5rem;border-bottom:1px solid #d8dce1}
p{max-width:48rem}
figure{display:inline-block;vertical-align:top;width:41rem;max-width:100%;margin:.5rem 1rem .5rem 0}
figure svg{width:100%;height:auto}
figcaption{font-size:.9rem;color:#555d66}
table{display:block;overflow-x:auto;border-collapse:collapse;margin:1rem 0;font-variant-numeric:tabular-nums}
th,td{text-align:left;vertical-align:top;padding:.2rem 1.2rem .2rem 0;border-bottom:1px solid #e8ebee}";

/// A page that is being written. Whatever it is given is shown as text, never read as markup.
pub(crate) struct Page {
    html: String,
}

impl Page {
    /// Refuses a name that is not a page's.
    pub fn check_name(path: &Path) -> Result<()> {
        super::check_ending(path, &["html", "htm"])
    }

    pub fn new(title: &str) -> Self {
        let title = escape(title);
        let html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{STYLE}\n</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        );
        Self { html }
    }

    pub fn heading(&mut self, text: &str) {
        self.html += &element("h2", text);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.html += &element("p", text);
    }

    /// Adds a table. An empty `header` gives one without a header row.
    pub fn table<Cell: Display>(&mut self, header: &[&str], rows: impl IntoIterator<Item = impl AsRef<[Cell]>>) {
        self.html += "<table>\n";
        if !header.is_empty() {
            self.row("th", header);
        }
        for row in rows {
            self.row("td", row.as_ref());
        }
        self.html += "</table>\n";
    }

    fn row(&mut self, tag: &str, cells: &[impl Display]) {
        let cells: String = cells.iter().map(|cell| element(tag, &cell.to_string())).collect();
        self.html += &format!("<tr>{cells}</tr>\n");
    }

    /// Adds a plot. Plots in a row stand side by side where the window is wide enough.
    pub fn plot(&mut self, plot: &Plot, caption: &str) -> Result<()> {
        self.html += &format!("<figure>{}{}</figure>", plot.svg()?, element("figcaption", caption));
        Ok(())
    }

    pub fn html(&self) -> String {
        format!("{}\n</body>\n</html>\n", self.html)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        crate::io::whole_file::write(path, self.html())
    }
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escape(text))
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::super::plot::Series;
    use super::*;

    #[test]
    fn markup_in_any_text_stays_text() {
        let text = "<script>a&b</script>";
        let mut page = Page::new(text);
        page.heading(text);
        page.paragraph(text);
        page.table(&[text], [[text]]);
        page.plot(&Plot::new(text, text, text).with(Series::line(text, [[0.0, 0.0], [1.0, 1.0]])), text).unwrap();
        let html = page.html();
        assert!(!html.contains("<script"));
        assert_eq!(html.matches("&lt;script&gt;a&amp;b").count(), 11);
    }
}
