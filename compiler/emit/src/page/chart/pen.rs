//! How a series looks, in a plot and in its legend.

pub(crate) const SERIES: [&str; 6] = ["#2f7fd6", "#d9822b", "#2e9e6b", "#a463d6", "#c9508f", "#8a8f2a"];
/// It shows on a dark ground and on a light one.
pub(crate) const GREY: &str = "#7d8590";
const RED: &str = "#d6453d";

type Colour = &'static str;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pen {
    Line(Colour),
    Dashed(Colour),
    /// Small ones, for a cloud of points.
    Dots(Colour),
    /// A bound that a series keeps within.
    Limit,
    /// The outline of an area that a series keeps out of. Its edge shows however thin it is.
    Forbidden,
    /// With an opacity.
    Fill(Colour, f64),
}

/// The mark of one point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Dot,
    Ring,
    Cross,
    /// These two show from behind a small one in the same place.
    LargeRing,
    LargeCross,
}

/// What a legend explains.
#[derive(Clone, Copy)]
pub(crate) enum Symbol {
    Pen(Pen),
    Shape(Shape, Colour),
}

impl From<Pen> for Symbol {
    fn from(pen: Pen) -> Self {
        Self::Pen(pen)
    }
}

impl From<(Shape, Colour)> for Symbol {
    fn from((shape, colour): (Shape, Colour)) -> Self {
        Self::Shape(shape, colour)
    }
}

impl Pen {
    /// A path whose stroke keeps its width when the plot is stretched.
    pub(super) fn path(self, steps: &str) -> String {
        let line = |colour| format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.5\" stroke-linejoin=\"round\"");
        let style = match self {
            Self::Line(colour) => line(colour),
            Self::Dashed(colour) => line(colour) + " stroke-dasharray=\"5 6\"",
            Self::Dots(colour) => format!("stroke=\"{colour}\" stroke-width=\"2.5\" stroke-linecap=\"round\""),
            Self::Limit => line(RED) + " stroke-dasharray=\"5 3\"",
            Self::Forbidden => format!("fill=\"{RED}\" fill-opacity=\".16\" stroke=\"{RED}\" stroke-opacity=\".7\""),
            Self::Fill(colour, opacity) => format!("fill=\"{colour}\" fill-opacity=\"{opacity:.2}\""),
        };
        format!("<path d=\"{steps}\" {style} vector-effect=\"non-scaling-stroke\"/>")
    }
}

impl Shape {
    /// Around the origin.
    pub(super) fn element(self, colour: Colour) -> String {
        let (size, stroke) = if matches!(self, Self::LargeRing | Self::LargeCross) { (6.5, 1.0) } else { (3.5, 1.8) };
        let fill = if self == Self::Dot { colour } else { "none" };
        let style = format!("fill=\"{fill}\" stroke=\"{colour}\" stroke-width=\"{stroke}\" pointer-events=\"all\"");
        let side = 2.0 * size;
        match self {
            Self::Dot | Self::Ring | Self::LargeRing => format!("<circle r=\"{size}\" {style}/>"),
            Self::Cross | Self::LargeCross => {
                format!("<path d=\"M-{size} -{size}l{side} {side}m0 -{side}l-{side} {side}\" {style}/>")
            }
        }
    }
}

impl Symbol {
    /// Around the origin, within 24 by 16 pixels.
    pub(super) fn sample(self) -> String {
        match self {
            Self::Pen(pen @ (Pen::Forbidden | Pen::Fill(..))) => pen.path("M-10 -5h20v10h-20z"),
            Self::Pen(pen @ Pen::Dots(_)) => pen.path("M-7 2h0M0 -3h0M7 1h0"),
            Self::Pen(pen) => pen.path("M-11 0h22"),
            Self::Shape(shape, colour) => shape.element(colour),
        }
    }
}
