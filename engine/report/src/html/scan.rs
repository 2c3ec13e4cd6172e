//! The section by which a person checks a model against its scan.

use base64::{Engine, engine::general_purpose::STANDARD};
use maud::{Markup, html};
use osteon_scan::{ScanCheck, ScanFigures, ScanPicture, Tint};

use super::tiles;

pub(super) fn section(check: &ScanCheck) -> Markup {
    let figures = &check.figures;
    let distance = |mm: Option<f64>| mm.map_or("none found".into(), |mm| format!("{mm:.2} mm"));
    html! {
        section.scan {
            h2 { "The model against its scan" }
            (tiles(&[
                ("Slice spacing", format!("{:.2} mm", figures.slice_spacing_mm)),
                ("Pieces", figures.pieces.to_string()),
                ("Mean distance to the image's edges", distance(figures.edge_mean_mm)),
                ("95% are within", distance(figures.edge_p95_mm)),
                ("Worst", distance(figures.edge_worst_mm)),
            ]))
            p.soft {
                "An edge is where the scan's intensity falls most steeply. "
                @if let Some(percent) = figures.no_edge_percent {
                    (format!("{percent:.1}% of the surface has none within {:.1} mm. ", check.edge_reach_mm))
                }
                "That surface, struts and cut ends are not counted. These figures cannot show bone that is missing, so look at the pictures."
            }
            (pictures(&check.views))
            (edits(figures))
            h3 { "The surface on the scan's slices" }
            @if check.slices.is_empty() {
                p.soft { "The slices are left out, as scan.show_slices is false." }
            } @else {
                p.soft { (swatch(Tint::Outline)) "The line is the final surface. Where it was edited, it has that edit's colour." }
                (pictures(&check.slices))
            }
        }
    }
}

fn pictures(pictures: &[ScanPicture]) -> Markup {
    html! {
        .pictures { @for picture in pictures {
            figure {
                .picture {
                    img width=(picture.width) height=(picture.height) alt=(picture.caption)
                        src={ "data:image/png;base64," (STANDARD.encode(&picture.png)) };
                    span.upwards { (picture.upwards) }
                    span.rightwards { (picture.rightwards) }
                }
                figcaption { (picture.caption) }
            }
        } }
    }
}

fn edits(figures: &ScanFigures) -> Markup {
    let rows = [
        (Some(Tint::Removed), "Removed: the table, holder and cables", figures.table_removed_mm3),
        (Some(Tint::Removed), "Removed: specks and other pieces", figures.pieces_removed_mm3),
        (None, "Trimmed: outside the edge, or in a joint or a fracture", figures.trimmed_mm3),
        (None, "Grown: out to the edge", figures.grown_mm3),
        (Some(Tint::Added), "Added: marrow, bone under the threshold, patches and cavities", figures.filled_mm3),
        (Some(Tint::Thickened), "Thickened: plates too thin to print", figures.thickened_mm3),
        (Some(Tint::Strut), "Struts, which are not anatomy", figures.struts_mm3),
    ];
    html! {
        table {
            thead { tr { th scope="col" { "Change from what the threshold or the labels select" } th.number scope="col" { "Volume" } } }
            tbody { @for (tint, label, mm3) in rows {
                tr { td { (tint.map_or(html! { span.swatch {} }, swatch)) (label) } td.number { (format!("{mm3:.0} mm³")) } }
            } }
        }
        p.soft { "The letters are the patient's left, right, anterior, posterior, superior and inferior." }
    }
}

fn swatch(tint: Tint) -> Markup {
    let [red, green, blue] = tint.colour();
    html! { span.swatch style=(format!("background: rgb({red} {green} {blue})")) {} }
}
