/** Lists what a child would inherit, for a libc that cannot close a range. */
import { stringAt, toCString } from "../strings.ts";
import { system } from "../system.ts";

export function inheritableDescriptors(first: number): number[] {
  const { abi: { constants }, libc } = system();
  const inheritable: number[] = [];
  const consider = (fd: number): void => {
    // A closed descriptor gives -1, which has this bit set too.
    if (!(libc.fcntl(fd, constants.F_GETFD) & constants.FD_CLOEXEC)) {
      inheritable.push(fd);
    }
  };
  const listed = listDescriptors();
  if (listed) {
    listed.filter((fd) => fd >= first).forEach(consider);
  } else {
    const limit = libc.getdtablesize!();
    for (let fd = first; fd < limit; fd++) consider(fd);
  }
  return inheritable;
}

/** Gives nothing without `/proc`, or without a descriptor to read it with. */
function listDescriptors(): number[] | undefined {
  const { abi: { descriptorList }, libc } = system();
  if (!descriptorList) return undefined;
  const directory = Number(libc.opendir!(toCString(descriptorList.path)));
  if (directory === 0) return undefined;
  const listed: number[] = [];
  for (let entry; (entry = Number(libc.readdir!(directory))) !== 0;) {
    listed.push(Number(stringAt(entry + descriptorList.d_name)));
  }
  libc.closedir!(directory);
  return listed;
}
