// An Ink program, which draws its frames from a timer.
import { render, Text, useInput } from "ink";
import { createElement, useState } from "react";

function Counter() {
  const [count, setCount] = useState(0);
  useInput((_input, key) => key.downArrow && setCount((count) => count + 1));
  return createElement(Text, null, `Count: ${count}`);
}

render(createElement(Counter));
