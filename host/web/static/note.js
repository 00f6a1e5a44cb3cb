// A run's note. The browser keeps an edit until it is saved, and never saves it over one that it has not shown.

import { call } from "./api.js";
import { byId, element, fill } from "./dom.js";
import { say } from "./replies.js";

const field = byId("note").elements.note;
let run = null;
let onSaved;

const draftKey = ({ id }) => `wickwatch-note-${id}`;
/** `version` is that of the note on which the edit was begun. */
const draftOf = (which) => JSON.parse(localStorage.getItem(draftKey(which)));
const keepDraft = (which, draft) => localStorage.setItem(draftKey(which), JSON.stringify(draft));
const dropDraft = (which) => localStorage.removeItem(draftKey(which));

export function showNote(shownRun, whenSaved) {
  [run, onSaved] = [shownRun, whenSaved];
  if (draftOf(run)?.text === run.note) dropDraft(run);
  const draft = draftOf(run);
  const text = draft?.text ?? run.note;
  if (field.value !== text) field.value = text;
  byId("note-state").textContent = draft ? "Not saved yet. This browser keeps your edit." : "";
  byId("note-discard").hidden = !draft;
  const clash = draft && draft.version !== run.note_version;
  byId("note-clash").hidden = !clash;
  fill(byId("note-theirs"), element("p", {}, run.note || "(empty)"));
}

field.oninput = () => {
  keepDraft(run, { text: field.value, version: draftOf(run)?.version ?? run.note_version });
  showNote(run, onSaved);
};

async function save(version) {
  const [saving, text] = [run, field.value];
  try {
    const saved = await call(`runs/${encodeURIComponent(saving.id)}/note`, { method: "PUT", body: { note: text, version } });
    keepDraft(saving, { text: draftOf(saving)?.text ?? text, version: saved.note_version });
    Object.assign(saving, { note: saved.note, note_version: saved.note_version });
    if (run === saving) showNote(run, onSaved);
    say("note", "good", "The note is saved.");
  } catch (error) {
    say("note", "critical", `The note is not saved: ${error.status === 413 ? "it is too long. Shorten it." : error.message}`);
  }
  onSaved();
}

byId("note").onsubmit = (event) => {
  event.preventDefault();
  save(draftOf(run)?.version ?? run.note_version);
};
byId("note-replace").onclick = () => save(run.note_version);
byId("note-discard").onclick = () => {
  dropDraft(run);
  showNote(run, onSaved);
};
