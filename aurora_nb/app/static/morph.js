// Change the page to match new HTML, in place, so that focus, typing and scrolling survive.

export function morph(old, fresh) {
  const named = new Map([...old.children].filter((child) => child.id).map((c) => [c.id, c]));
  const kept = new Set([...fresh.children].map((child) => child.id));
  for (const [id, child] of named) if (!kept.has(id)) child.remove();
  let here = old.firstChild;
  for (const wanted of [...fresh.childNodes]) {
    const alike = here && !here.id && here.nodeName === wanted.nodeName;
    const match = wanted.id ? named.get(wanted.id) : alike ? here : null;
    if (match?.nodeName !== wanted.nodeName) {
      old.insertBefore(wanted, here);
      continue;
    }
    // Moving an element would take its focus, so what stands before it goes instead.
    while (here && here !== match) {
      const next = here.nextSibling;
      here.remove();
      here = next;
    }
    if (!here) old.append(match);
    here = match.nextSibling;
    update(match, wanted);
  }
  while (here) {
    const next = here.nextSibling;
    here.remove();
    here = next;
  }
}

function update(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-own")) return; // A script draws in it.
  // The server may unfold something once; after that it is the user's to fold.
  if (old.localName === "details") fresh.open = old.open || (fresh.open && !old.dataset.unfold);
  const { value, checked } = fresh;
  const typing = old.typing && old.dataset.change === fresh.dataset.change;
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  morph(old, fresh);
  // A control shows what is in force, unless the user is typing in it.
  if (old.type === "checkbox") old.checked = checked;
  else if (old.matches("input, select") && !typing && old.value !== value) old.value = value;
}
