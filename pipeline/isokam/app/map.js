// The report's map, kept at its zoom and layer while its outlines change, and drawn upon.
const zooms = new WeakMap();
let [wantedLayers, landmarks] = [[], {}];

function showMap(id, html, hasNewBases) {
  const host = document.getElementById(id);
  if (!host) return requestAnimationFrame(() => showMap(id, html, hasNewBases));
  const holder = document.createElement("template");
  holder.innerHTML = html;
  const [fresh, old] = [holder.content.querySelector("figure"), host.querySelector("figure")];
  if (!fresh) return host.replaceChildren();
  const tick = (figure, label) => figure?.querySelector(`label.${label.className} input`);
  for (const label of fresh.querySelectorAll("label")) {
    // A micrograph that has just been added is what the user wants to see.
    const checked = tick(old, label)?.checked ?? ((old && label.matches(".for-overlay")) || undefined);
    if (checked !== undefined) label.control.checked = checked;
  }
  const isChosen = old && fresh.querySelector(".tabs :checked");
  if (hasNewBases || !old) {
    const [was, is] = [old, fresh].map((one) => one?.querySelector(".map").dataset.geometry);
    const view = was === is && zooms.get(host).view;
    host.replaceChildren(fresh);
    zooms.set(host, zoomable(fresh.querySelector(".map")));
    if (view) zooms.get(host).restore(view);
    if (!isChosen) chooseLayer(host, [...wantedLayers, "map"]);
  } else {
    const [[points, grid], [, newGrid]] = [old, fresh].map((one) => one.querySelectorAll(".stage"));
    points.querySelectorAll("[class*=layer-]").forEach((layer) => layer.remove());
    points.append(...fresh.querySelectorAll(".stage > img[class*=layer-]"));
    grid.replaceChildren(...newGrid.children);
    for (const part of [".switches", "figcaption"]) old.querySelector(part).replaceWith(fresh.querySelector(part));
  }
  showLandmarks(landmarks);
  const figure = host.querySelector("figure");
  const redraw = () => figure.dispatchEvent(new Event("change"));
  Promise.allSettled([...figure.querySelectorAll("img")].map((image) => image.decode())).then(redraw);
}

function chooseLayer(host, names) {
  const choice = names.map((name) => host?.querySelector(`.tabs .for-${name} input`)).find(Boolean);
  if (!choice) return;
  choice.checked = true; // a click would take the focus from a field
  choice.dispatchEvent(new Event("change", { bubbles: true }));
}

// Carbides are better judged without seeing KAM.
function layerFor(step) {
  const plain = ["quality_map", "phase_map", "ipf_map"];
  wantedLayers = { CARBIDES: ["overlay", ...plain], LANDMARKS: ["quality_map", "ipf_map"], GRID: ["map"] }[step] ?? [];
  chooseLayer(document.querySelector(".view"), wantedLayers);
}

function showLandmarks(places) {
  landmarks = places;
  document.querySelectorAll(".landmark").forEach((mark) => mark.remove());
  for (const [viewer, points] of Object.entries(places)) {
    points.forEach(([x, y], index) => {
      const mark = Object.assign(document.createElement("b"), { className: "landmark" });
      mark.dataset.number = index + 1;
      Object.assign(mark.style, { left: `${100 * x}%`, top: `${100 * y}%` });
      document.querySelector(`.${viewer} .stage:last-of-type`)?.append(mark);
    });
  }
}

// The line that follows the pointer, in the pixels of the screen.
function trace(map, tool, widthPx) {
  const make = (name) => document.createElementNS("http://www.w3.org/2000/svg", name);
  const sheet = map.appendChild(make("svg"));
  const line = sheet.appendChild(make(tool === "brush" ? "polyline" : "polygon"));
  const [corner, points] = [map.getBoundingClientRect(), []];
  sheet.setAttribute("class", "trace");
  line.setAttribute("stroke-width", tool === "brush" ? Math.max(widthPx, 2) : 2);
  return {
    add({ clientX, clientY }) {
      points.push([clientX - corner.left, clientY - corner.top]);
      const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)];
      line.setAttribute("points", tool === "rectangle" ? [x0, y0, x1, y0, x1, y1, x0, y1] : [points[0], ...points]);
    },
    remove: () => sheet.remove(),
  };
}

addEventListener("pointerdown", (down) => {
  const [DRAG_PX, REACH_PX] = [4, 8];
  const map = down.target.closest?.(".scene .map");
  if (!map || down.button !== 0 || down.shiftKey || !down.isPrimary) return;
  const host = map.closest(".scene");
  const [tool, zoomed] = [host.dataset.tool ?? "click", zooms.get(host)];
  const wholePx = map.clientWidth * zoomed.view.zoom;
  const [path, listening] = [[zoomed.placeOnMap(down)], new AbortController()];
  const line = tool !== "click" && trace(map, tool, host.dataset.width * wholePx);
  const on = (name, act) => addEventListener(name, act, { signal: listening.signal, capture: true });
  const end = () => (listening.abort(), line && line.remove());
  if (line) {
    down.stopPropagation(); // or the map would move
    line.add(down);
    on("pointermove", (event) => (path.push(zoomed.placeOnMap(event)), line.add(event)));
  }
  on("pointercancel", end);
  on("keydown", (event) => event.key === "Escape" && end());
  on("pointerup", (up) => {
    end();
    const hasMoved = Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > DRAG_PX;
    if (line || !hasMoved) emitEvent("stroke", host.id, tool, path, REACH_PX / wholePx);
  });
}, true);

const showValues = (text) => document.querySelector(".values")?.replaceChildren(text);
let [pointer, isAsking] = [null, false];
addEventListener("pointermove", async (event) => {
  if (!event.target.closest?.(".view .map")) return showValues("");
  pointer = zooms.get(event.target.closest(".view")).placeOnMap(event);
  if (isAsking) return;
  isAsking = true;
  for (let asked; asked !== pointer; ) {
    const [x, y] = (asked = pointer).map((share) => Math.max(0, Math.min(share, 1)));
    const text = await fetch(`/values?x=${x}&y=${y}`).then((answer) => answer.text(), () => "");
    showValues(text);
  }
  isAsking = false;
});

// Where a click corrects, a double click must not zoom as well.
addEventListener("dblclick", (event) => event.target.closest("[data-step=carbides] .map") && event.stopPropagation(), true);
addEventListener("contextmenu", (event) => event.target.closest(".scene .map") && event.preventDefault());
addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
  if (event.target.matches("input[type=text], input[type=number]")) return;
  if (key === "y" || key === "z") emitEvent(key === "y" || event.shiftKey ? "redo" : "undo");
});
