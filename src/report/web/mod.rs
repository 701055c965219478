//! What the live page is made of. Its files are in `web/`, and are served as they are.

mod analyser;
mod trail;

pub(crate) use analyser::LiveAnalyser;
pub(crate) use trail::Trail;

macro_rules! assets {
    ($($name:literal),+ $(,)?) => {
        &[$((concat!("/", $name), include_str!(concat!("../../../web/", $name)))),+]
    };
}

/// The path and the text of each file.
pub(crate) const ASSETS: &[(&str, &str)] = assets![
    "constellation.js",
    "dom.js",
    "dragging.js",
    "figures.js",
    "findings.js",
    "floor.js",
    "floor_scale.js",
    "icon.svg",
    "index.html",
    "link_controls.js",
    "main.js",
    "numbers.js",
    "page.js",
    "power.js",
    "scene_controls.js",
    "settings.js",
    "spectrum.js",
    "stream.js",
    "style.css",
    "waterfall.js",
];
