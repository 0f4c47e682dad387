// Orders, and what the user is told or asked about them.
import { add, byId } from "../../drawing/svg.js";
import { connection } from "./connection.js";

/** @param {string} text */
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} text */
export function toast(text, isError = false) {
  byId("toasts").replaceChildren();
  const note = add(byId("toasts"), "p", { class: isError ? "error" : "" }, capitalized(text));
  setTimeout(() => note.remove(), isError ? 8000 : 4000);
}

/**
 * Send an order, and show its note or why it was refused.
 * @param {string} name
 * @returns {Promise<boolean>} Whether it was carried out.
 */
export async function order(name, details = {}) {
  const { note, error } = await connection.ask(name, details);
  if (note || error) toast(error || note, Boolean(error));
  return !error;
}

/**
 * @param {Element} parent
 * @param {string} label
 * @param {() => unknown} act
 * @param {Attributes} attributes
 */
export function addButton(parent, label, act, attributes = {}) {
  const button = add(parent, "button", { type: "button", ...attributes }, label);
  button.addEventListener("click", act);
  return button;
}

/**
 * Open the one form. It is not modal, so that the stop button stays within reach.
 * @param {string} title
 * @param {string} action What its main button says.
 * @param {(fields: Element) => () => Promise<boolean>} build Adds the fields, and gives what submits them.
 */
export function openForm(title, action, build) {
  const form = byId("form");
  form.replaceChildren();
  add(form, "h2", {}, title);
  const submit = build(add(form, "div", { class: "fields" }));
  const buttons = add(form, "div", { class: "buttons" });
  addButton(buttons, "Cancel", closeForm);
  add(buttons, "button", { type: "submit", class: "primary" }, action);
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (await submit()) closeForm();
  };
  form.hidden = false;
  form.querySelector("input")?.select();
}

export function closeForm() {
  byId("form").hidden = true;
  byId("form").dispatchEvent(new Event("close"));
}

/**
 * @param {Element} fields
 * @param {string} label
 * @param {Attributes} attributes
 */
export function addField(fields, label, attributes) {
  const input = add(add(fields, "label", {}, label), "input", { autocomplete: "off", maxlength: 60, ...attributes });
  return /** @type {HTMLInputElement} */ (input);
}
