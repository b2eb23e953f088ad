// An Ink text prompt, which takes all that one read gives it for one key.
import { render, Text, useApp } from "ink";
import TextInput from "ink-text-input";
import { createElement, useState } from "react";

function Prompt() {
  const [value, onChange] = useState("");
  const { exit } = useApp();
  const input = createElement(TextInput, { value, onChange, onSubmit: exit });
  return createElement(Text, null, "Name? ", input);
}

const name = await render(createElement(Prompt)).waitUntilExit();
console.log(`got ${JSON.stringify(name)}.`);
