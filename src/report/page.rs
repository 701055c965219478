//! A page of headings, text, tables and plots, as one HTML file that needs nothing else.

use std::fmt::Display;
use std::path::Path;

use super::plot::Plot;
use super::prose::{Prose, Span};
use crate::Result;
use crate::diagnosis::{Finding, Kind};

const STYLE: &str = include_str!("page.css");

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
             <meta name=\"color-scheme\" content=\"light dark\">\n\
             <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        );
        Self { html }
    }

    pub fn heading(&mut self, text: &str) {
        self.html += &element("h2", text);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.html += &element("p", text);
    }

    /// Adds a diagnosis, after the error that ended its run, if one did.
    pub fn findings(&mut self, error: Option<&str>, findings: &[Finding], prose: &Prose) {
        let mut items: Vec<String> = error
            .iter()
            .map(|error| format!("<li class=\"error\"><b>Error</b> {}</li>", marked(&prose.sentence(error))))
            .collect();
        for shown in findings.iter().map(|finding| prose.finding(finding)) {
            let circumstances = shown.circumstances.map(|text| element("small", &text)).unwrap_or_default();
            let (severity, problem, remedy) = (shown.severity, marked(&shown.problem), marked(&shown.remedy));
            items.push(format!("<li class=\"{severity}\"><b>{severity}</b> {problem} {remedy} {circumstances}</li>"));
        }
        if items.is_empty() {
            items.push("<li class=\"clear\">No warnings.</li>".to_owned());
        }
        self.html += &format!("<ul class=\"findings\">\n{}\n</ul>\n", items.join("\n"));
    }

    /// The same for plain warnings, of the input with this name.
    pub fn warnings(&mut self, warnings: &[String], name: &str) {
        let findings: Vec<Finding> = warnings.iter().map(|warning| Finding::new(Kind::Other, warning)).collect();
        self.findings(None, &findings, &Prose::new([name.to_owned()]));
    }

    /// Adds a link to a file that lies beside the page, and says what it holds.
    pub fn link(&mut self, file_name: &str, text: &str) {
        self.html += &format!("<p class=\"file\">{} {}</p>\n", anchor(file_name), escape(text));
    }

    /// Adds a table. An empty `header` gives one without a header row.
    pub fn table<Cell: Display>(&mut self, header: &[&str], rows: impl IntoIterator<Item = impl AsRef<[Cell]>>) {
        self.html += if header.is_empty() { "<table class=\"facts\">\n" } else { "<table>\n" };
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

    /// The same for a plot that is also in a file beside the page, which it links to.
    pub fn plot_of_file(&mut self, plot: &Plot, caption: &str, file_name: &str) -> Result<()> {
        let (svg, caption, link) = (plot.svg()?, escape(caption), anchor(file_name));
        self.html += &format!("<figure>{svg}<figcaption>{caption} {link}</figcaption></figure>");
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

fn anchor(file_name: &str) -> String {
    format!("<a href=\"./{0}\">{0}</a>", escape(file_name))
}

fn marked(spans: &[Span]) -> String {
    spans.iter().map(|span| if span.is_code { element("code", &span.text) } else { escape(&span.text) }).collect()
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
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
        let finding = Finding::new(Kind::Other, text).with_remedy(format_args!("try `{text}`"));
        page.findings(Some(text), &[finding], &Prose::default());
        page.link(text, text);
        let html = page.html();
        assert!(html.contains("Try <code>&lt;script"));
        assert!(!html.contains("<script"));
        assert_eq!(html.matches("&lt;script&gt;a&amp;b").count(), 17);
    }
}
