// Conveniences only: every form also works without this script.
"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];
const busy = document.getElementById("busy");

function showError(text) {
  const box = document.getElementById("error");
  box.textContent = text;
  box.hidden = false;
  box.scrollIntoView({ block: "center" });
}

function setUpUploads(form) {
  const input = form.querySelector("input[type=file]");
  const send = () => {
    const files = [...input.files];
    const megabytes = files.reduce((sum, file) => sum + file.size, 0) / 1e6;
    if (megabytes > Number(form.dataset.limit) || files.length > Number(form.dataset.most)) {
      showError(form.dataset.tooLarge);
      input.value = "";
    } else if (files.length) {
      form.requestSubmit();
    }
  };
  input.addEventListener("change", send);
  // The whole page takes a drop, or else the browser would leave the app to show the file.
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    form.classList.remove("over");
    input.files = event.dataTransfer.files;
    send();
  });
}

function setUpForms() {
  const corrections = document.querySelector("form[data-corrections]");
  let isEdited = false;
  corrections?.addEventListener("input", () => (isEdited = true));
  for (const form of all("form[data-on-change]")) {
    form.addEventListener("change", () => form.requestSubmit());
  }
  document.addEventListener("submit", (event) => {
    const form = event.target;
    const unapplied = isEdited && form !== corrections && corrections.dataset.corrections;
    const question = form.dataset.confirm || unapplied;
    if (question && !confirm(question)) event.preventDefault();
    else busy.hidden = false;
  });
  window.addEventListener("pageshow", () => (busy.hidden = true));
}

async function follow(box) {
  for (let shown = ""; ; await new Promise((done) => setTimeout(done, 700))) {
    const reply = await fetch(box.dataset.address).catch(() => null);
    if (!reply?.ok) return showError(box.dataset.lost);
    // A reload would abort a form that is being sent, such as the one that cancelled the run.
    if (reply.status === 204) return busy.hidden && location.reload();
    const part = await reply.text();
    if (part !== shown) box.innerHTML = shown = part;
  }
}

all("form.drop").forEach(setUpUploads);
setUpForms();
all("#progress").forEach(follow);
for (const button of all("button[data-copy]")) {
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(button.previousElementSibling.textContent);
    button.textContent = button.dataset.copy;
  });
}
