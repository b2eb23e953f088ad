/** Adds the calls that carry out a `Layout` to an exec helper's plan. */
import type { Argument } from "../../unix/exec_helper/main.ts";
import {
  type Explain,
  type Plan,
  toWords,
} from "../../unix/exec_helper/plan.ts";
import { isDirectory } from "../../unix/spawn/failure.ts";
import type { Program } from "../../unix/spawn/types.ts";
import type { Calls } from "../syscalls.ts";
import { addOpen, addSyscall } from "./calls.ts";
import { KERNEL, LIBC } from "./constants.ts";
import type { Layout } from "./layout.ts";

/** An empty folder and file are made on a tmpfs that is here for a moment. */
const WORKBENCH = "/dev";
const [EMPTY_FOLDER, EMPTY_FILE] = [`${WORKBENCH}/folder`, `${WORKBENCH}/file`];
const WHOLE_TREE = KERNEL.AT_EMPTY_PATH | KERNEL.AT_RECURSIVE;

export function addMounts(
  plan: Plan,
  program: Program,
  { mounts, pinned }: Layout,
  explain: (call: string) => Explain,
): void {
  const call = (name: keyof Calls, args: Argument[], as?: string): void =>
    addSyscall(plan, name, args, explain(name), as);
  const none = plan.text("");
  const copy = (path: string, as: string): void => {
    addOpen(plan, program, path);
    call("open_tree", ["path", none, WHOLE_TREE | KERNEL.OPEN_TREE_CLONE], as);
    plan.add("close", ["path"]);
  };
  const attach = (tree: string, path: string): void => {
    const flags = KERNEL.MOVE_MOUNT_F_EMPTY_PATH |
      KERNEL.MOVE_MOUNT_T_EMPTY_PATH;
    addOpen(plan, program, path);
    call("move_mount", [tree, none, "path", none, flags]);
    for (const fd of ["path", tree]) plan.add("close", [fd]);
  };

  // Every source is copied first, since a mount can cover a later one's source.
  const empties = mounts.filter(({ source }) => source === undefined);
  if (empties.length > 0) {
    const [tmpfs, workbench] = [plan.text("tmpfs"), plan.text(WORKBENCH)];
    call("mount", [tmpfs, workbench, tmpfs]);
    call("mkdirat", [KERNEL.AT_FDCWD, plan.text(EMPTY_FOLDER), 0o555]);
    call("mknodat", [KERNEL.AT_FDCWD, plan.text(EMPTY_FILE), 0o444]);
    for (const { target } of empties) {
      copy(isDirectory(target) ? EMPTY_FOLDER : EMPTY_FILE, target);
    }
    call("umount2", [workbench, LIBC.MNT_DETACH]);
  }
  for (const { source, target } of mounts) {
    if (source !== undefined) copy(source, target);
  }
  // The kernel refuses to rename or remove a mount point, even a covered one.
  for (const path of pinned) {
    copy(path, "pin");
    attach("pin", path);
  }
  const words = [KERNEL.MOUNT_ATTR_RDONLY, 0, 0, 0].flatMap(toWords);
  for (const { target, isReadOnly } of mounts) {
    if (isReadOnly) {
      const attributes = [{ words }, 4 * words.length];
      call("mount_setattr", [target, none, WHOLE_TREE, ...attributes]);
    }
    attach(target, target);
  }
}
