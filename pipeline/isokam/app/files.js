// Files on their way in and out.

// The cookie is set by now, and the token must not be copied or photographed with the address.
history.replaceState(null, "", location.pathname);

const tell = (message, type = "negative") => Quasar.Notify.create({ message, type });

async function send(files, purpose) {
  if (!files.length) return;
  // A form is a little larger than its files.
  if (files.reduce((bytes, file) => bytes + file.size, 1e6) > MOST_UPLOAD_BYTES) {
    return tell(`A drop may hold up to ${MOST_UPLOAD_BYTES / 1e9} GB. Open the file by its path.`);
  }
  const body = new FormData();
  files.forEach((file) => body.append("files", file));
  document.body.classList.add("sending");
  try {
    const answer = await fetch(`/drop/${purpose}`, { method: "POST", body });
    if (!answer.ok) tell(String((await answer.json()).detail));
  } catch {
    tell("That could not be read. Drop files; a folder opens by its path, or by Browse.");
  }
  document.body.classList.remove("sending");
}

const purposeOf = (event) => event.target.closest?.("[data-purpose]")?.dataset.purpose ?? "anywhere";
const showDrop = (isOver) => document.body.classList.toggle("dropping", isOver);

addEventListener("dragover", (event) => {
  event.preventDefault();
  showDrop(event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", (event) => event.relatedTarget || showDrop(false));
addEventListener("drop", (event) => {
  event.preventDefault();
  showDrop(false);
  send([...event.dataTransfer.files], purposeOf(event));
});
addEventListener("change", (event) => {
  if (event.target.type !== "file") return;
  send([...event.target.files], purposeOf(event));
  event.target.value = "";
}, true);

async function copyFigure() {
  try {
    const picture = fetch(document.querySelector(".figure img").src).then((answer) => answer.blob());
    await navigator.clipboard.write([new ClipboardItem({ "image/png": picture })]);
    tell("Copied", "positive");
  } catch {
    tell("This browser does not allow that. Right-click the picture, and copy it from there.");
  }
}

function farewell(sentences) {
  const page = Object.assign(document.createElement("div"), { className: "welcome farewell" });
  page.append(...sentences.map((textContent) => Object.assign(document.createElement("p"), { textContent })));
  window.socket.io.reconnection(false);
  document.body.append(page);
}
