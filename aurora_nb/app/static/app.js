// Sends what the user does to the server, and shows the page that it sends back.

import { watchExplanations } from "./explain.js";
import { morph } from "./morph.js";
import { drawPointer, watchPlot } from "./plot.js";

const byId = (id) => document.getElementById(id);
const RETRIES = 3;

let socket, sent, latest, failures = 0;
let unsent = [];
let released = Promise.resolve(); // It is pending while a button is held down.
let opener; // The id of what had the focus before a figure's dialog opened.

function connect() {
  socket = new WebSocket(new URL("websocket", location.href).href.replace(/^http/, "ws"));
  socket.onopen = () => {
    sent = 0;
    unsent.splice(0).forEach(send);
  };
  socket.onmessage = (event) => {
    failures = 0;
    show((latest = JSON.parse(event.data)));
  };
  socket.onclose = () => {
    document.body.toggleAttribute("data-busy", true);
    if (++failures <= RETRIES) return void setTimeout(connect, 200 * failures);
    byId("app").replaceChildren(); // Nothing on it can be kept current.
    byId("ended").showModal();
  };
}

function send(action) {
  if (action.do === "focus") return reveal(byId(`field-${action.keyword}`));
  if (action.do === "download") sessionStorage.setItem("saving", "yes");
  document.body.toggleAttribute("data-busy", true);
  if (socket.readyState !== WebSocket.OPEN) return void unsent.push(action);
  sent += 1;
  socket.send(JSON.stringify(action));
}

async function show(message) {
  const fresh = document.createElement("div");
  fresh.innerHTML = message.html;
  // A figure and the words beside it change together.
  const known = new Set([...document.images].map((image) => image.src));
  const images = [...fresh.querySelectorAll("img")].filter((image) => !known.has(image.src));
  await Promise.allSettled(images.map((image) => image.decode()));
  await released; // Leaving a box changes the page, and that must not take the button away.
  // A page from before the user's last action is out of date already.
  if (message !== latest || message.done < sent) return;
  const [hadDialog, focused] = [Boolean(byId("adjust")), document.activeElement?.id];
  fillInDrafts(fresh);
  morph(byId("app"), fresh);
  drawPointer();
  if (byId("adjust") && !hadDialog) {
    opener = focused;
    byId("which-figure").focus();
  } else if (hadDialog && !byId("adjust")) byId(opener)?.focus();
  document.body.removeAttribute("data-busy");
  document.dispatchEvent(new Event("shown"));
  if (byId("save") && sessionStorage.getItem("saving")) {
    sessionStorage.removeItem("saving");
    byId("save").click();
  }
}

// Text that was refused stays in its box, marked.
function fillInDrafts(page) {
  const key = (control) => JSON.stringify(Object.entries(control).sort());
  for (const { control, text, why } of JSON.parse(page.querySelector("#work")?.dataset.drafts ?? "[]")) {
    for (const box of page.querySelectorAll("input[data-change]")) {
      if (key(JSON.parse(box.dataset.change)) !== key(control)) continue;
      box.setAttribute("value", text);
      if (why) Object.assign(box, { ariaInvalid: "true", title: why });
    }
  }
}

// The text of a listing, once it is that of all that the user has entered.
async function currentText(id) {
  while (document.querySelector("body[data-busy]") || (!byId(id) && document.querySelector("[data-waiting]"))) {
    await new Promise((resolve) => document.addEventListener("shown", resolve, { once: true }));
  }
  return new Blob([byId(id)?.textContent ?? ""], { type: "text/plain" });
}

function reveal(control) {
  for (const fold of document.querySelectorAll("details")) fold.open ||= fold.contains(control);
  control?.focus();
}

async function upload(files) {
  const box = byId("upload");
  const tickets = [];
  const refusals = [];
  for (const file of files) {
    const request = new XMLHttpRequest();
    box.querySelector("span").textContent = `Loading ${file.name}`;
    box.querySelector("button").onclick = () => request.abort();
    box.hidden = false;
    request.upload.onprogress = ({ loaded }) => {
      box.querySelector("progress").value = loaded / (file.size || 1);
    };
    const ending = await new Promise((resolve) => {
      request.onload = request.onerror = request.onabort = ({ type }) => resolve(type);
      request.open("POST", `upload?name=${encodeURIComponent(file.name.toWellFormed?.() ?? file.name)}`);
      request.send(file);
    });
    if (ending === "abort") break;
    if (request.status === 200) tickets.push(request.responseText);
    else refusals.push(request.responseText || `${file.name} could not be loaded. Is it a folder?`);
  }
  if (tickets.length) send({ do: "add", tickets });
  if (refusals.length) send({ do: "refused", message: refusals.join(" ") });
  box.hidden = true;
}

document.addEventListener("pointerdown", ({ target }) => {
  if (!target.closest("button")) return;
  released = new Promise((resolve) => {
    // After the click, which follows the release.
    for (const type of ["pointerup", "pointercancel"]) {
      document.addEventListener(type, () => setTimeout(resolve), { once: true });
    }
    setTimeout(resolve, 1500); // The release may happen in another window.
  });
});

document.addEventListener("click", async ({ target, detail }) => {
  const button = target.closest("button");
  const data = button?.dataset ?? {};
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(target) || data.do) menu.open = false;
  }
  // The second click of a double one may land on whatever the first has put there.
  if (data.do && (detail < 2 || ["undo", "redo"].includes(button.id))) send(JSON.parse(data.do));
  if ("choose" in data) byId("files").click();
  if ("close" in data) button.closest("dialog").close();
  if (data.open) byId(data.open).showModal();
  if (data.copy) {
    await navigator.clipboard.write([new ClipboardItem({ "text/plain": currentText(data.copy) })]);
    const now = document.querySelector(`[data-copy="${data.copy}"]`) ?? button;
    const say = (word) => {
      now.textContent = word;
      now.toggleAttribute("data-own", word !== "Copy");
    };
    say("Copied");
    setTimeout(say, 1500, "Copy");
  }
});

document.addEventListener("input", ({ target }) => (target.typing = true));
document.addEventListener("focusout", ({ target }) => (target.typing = false));

document.addEventListener("change", ({ target }) => {
  target.typing = false;
  if (target.id === "files") {
    upload([...target.files]);
    target.value = "";
  } else if (target.dataset.change) {
    const value = target.type === "checkbox" && !target.checked ? "" : target.value;
    send({ ...JSON.parse(target.dataset.change), value });
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    if (event.target.typing) event.target.blur(); // That sends what was typed.
    for (const menu of document.querySelectorAll(".menu[open]")) menu.open = false;
    byId("close-figure")?.click();
  }
  const step = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key?.toLowerCase()];
  if (step && (event.ctrlKey || event.metaKey) && event.target.type !== "text") {
    event.preventDefault();
    send({ do: step });
  }
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").hidden = type !== "dragover";
    if (type === "drop") upload([...event.dataTransfer.files]);
  });
}

watchPlot(send);
watchExplanations();
connect();
