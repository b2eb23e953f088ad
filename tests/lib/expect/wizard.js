// A wizard in the prompt library that the first argument names.
import process from "node:process";

const WIZARDS = {
  async clack() {
    const { confirm, intro, password, select, text } = await import(
      "@clack/prompts"
    );
    intro("New project");
    const options = [{ value: "js" }, { value: "ts" }];
    return [
      await text({ message: "Project name" }),
      await password({ message: "Password" }),
      await password({ message: "Password again" }),
      await confirm({ message: "Use git?" }),
      await text({ message: "Author" }),
      await select({ message: "Language", options }),
    ];
  },
  async inquirer() {
    const { confirm, input, password, select } = await import(
      "@inquirer/prompts"
    );
    return [
      await input({ message: "Project name" }),
      await password({ message: "Password", mask: true }),
      await password({ message: "Password again" }),
      await confirm({ message: "Use git?" }),
      await input({ message: "Author" }),
      await select({ message: "Language", choices: ["js", "ts"] }),
    ];
  },
};

const results = await WIZARDS[process.argv[2]]();
console.log(`result ${btoa(results.join())}`);
