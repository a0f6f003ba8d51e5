// Measures the page in each frame, and writes an <output> for each frame and for each fault.

const LEAST_TEXT_PIXELS = 8.9;
/** The inside of a sheet of Letter, which is lower than one of A4. */
const PRINTED_HEIGHT = 941;

const describe = (element) => `<${element.tagName}> ${element.textContent.slice(0, 40)}`;
const overlap = (one, other) =>
  one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;

function* overflowing(page, isPrint) {
  const width = page.documentElement.clientWidth;
  if (page.documentElement.scrollWidth > width) yield "the page scrolls sideways";
  for (const element of page.querySelectorAll("main *:not(svg *), text")) {
    const { left, right } = element.getBoundingClientRect();
    const mayScroll = !isPrint && element.closest(".sheet svg");
    if ((left < 0 || right > width + 0.5) && !mayScroll) yield `beyond the edge: ${describe(element)}`;
  }
  for (const figure of isPrint ? page.querySelectorAll(".plot, .sheet") : []) {
    if (figure.offsetHeight > PRINTED_HEIGHT) yield `higher than a sheet: ${describe(figure)}`;
  }
}

function* illegible(page) {
  for (const element of page.querySelectorAll("text, td, th, small, li, pre, code")) {
    const scale = element.tagName === "text" ? element.getScreenCTM().a : 1;
    const size = parseFloat(page.defaultView.getComputedStyle(element).fontSize) * scale;
    if (size < LEAST_TEXT_PIXELS) yield `${size} px high: ${describe(element)}`;
  }
  for (const label of page.querySelectorAll("text.x + text.x, text.y + text.y")) {
    const boxes = [label, label.previousElementSibling].map((own) => own.getBoundingClientRect());
    if (overlap(...boxes)) yield `ticks overlap: ${describe(label)}`;
  }
}

function* tangled(sheet) {
  const boxes = [...sheet.querySelectorAll("rect:not(.share)")].map((rect) => rect.getBBox());
  const isInside = ({ x, y }, box) => x > box.x && x < box.x + box.width && y > box.y + 2 && y < box.y + box.height - 2;
  for (const wire of sheet.querySelectorAll("path")) {
    const points = Array.from({ length: 24 }, (_, step) => wire.getPointAtLength((wire.getTotalLength() * step) / 24));
    if (points.some((point) => boxes.some((box) => isInside(point, box)))) yield `a wire is in a box: ${describe(sheet)}`;
  }
  for (const text of sheet.querySelectorAll("text")) {
    if (text.getBBox().width > text.parentNode.firstChild.getBBox().width) yield `wider than its box: ${describe(text)}`;
  }
}

window.onload = () => {
  for (const frame of document.querySelectorAll("iframe")) {
    const [name, page] = [frame.getAttribute("src"), frame.contentDocument];
    const isPrint = name === "print.html";
    const tangles = [...(isPrint ? page.querySelectorAll(".sheet") : [])].flatMap((sheet) => [...tangled(sheet)]);
    const operators = `${page.querySelectorAll("section").length} operators`;
    for (const finding of [operators, ...overflowing(page, isPrint), ...illegible(page), ...tangles]) {
      document.body.appendChild(document.createElement("output")).textContent = `${name}: ${finding}`;
    }
  }
};
