// Evaluated in a loaded page: lists what a reader would find broken, and the page's links and ids.
async () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const faults = [];
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;

  for (const error of all("mjx-merror")) faults.push(`TeX error: ${error.dataset.mjxError}`);

  const article = document.querySelector("article") ?? document.body;
  const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { parentElement, data } = walker.currentNode;
    if (parentElement.closest("pre, code, script, style, mjx-container")) continue;
    if (/\\[a-zA-Z]{2,}|\\[(\[]|\$|[_^]\{/.test(data)) {
      faults.push(`raw TeX: ${data.trim().slice(0, 80)}`);
    }
  }

  for (const image of all("img")) {
    image.loading = "eager";
    await image.decode().catch(() => faults.push(`missing image: ${image.getAttribute("src")}`));
  }

  // A box that scrolls hides nothing for good. Anything else past the window's edge is lost.
  const scrolls = (node) =>
    node !== article &&
    (["auto", "scroll"].includes(getComputedStyle(node).overflowX) || scrolls(node.parentElement));
  for (const node of article.querySelectorAll("mjx-math, table, img, code")) {
    const { left, right } = node.getBoundingClientRect();
    if ((left < -1 || right > innerWidth + 1) && !scrolls(node.parentElement)) {
      const text = (node.closest("mjx-container") ?? node).textContent.trim().slice(0, 60);
      faults.push(`clipped ${node.localName}: ${text}`);
    }
  }

  return {
    faults,
    links: all("a[href]").map((link) => link.href),
    ids: all("[id]").map((node) => node.id),
  };
};
