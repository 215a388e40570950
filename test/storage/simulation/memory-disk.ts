/** A disk in memory that knows what has been synced. It promises no more than POSIX does. */

class File {
  content = Buffer.alloc(0);
  synced = this.content;
  constructor(
    readonly inode,
    public modified,
  ) {}
}

class Folder {
  entries = new Map();
  /** For each name changed since the last sync, all that it has stood for since then. The first is durable. */
  unsynced = new Map();
  changes = 0;
  constructor(
    readonly inode,
    public modified,
  ) {}

  set(name, node) {
    this.unsynced.set(name, [...(this.unsynced.get(name) ?? [this.entries.get(name)]), node]);
    if (node) this.entries.set(name, node);
    else this.entries.delete(name);
    this.changes++;
    this.modified = Date.now();
  }
}

export function systemError(code, path) {
  return Object.assign(new Error(`${code}: simulated, '${path}'`), { code });
}

function fail(code, path) {
  throw systemError(code, path);
}

/** The system calls beneath `DiskObjects`, each made at once and whole. */
export class MemoryDisk {
  private inodes = 0;
  private top = new Folder(0, 0);

  stat(path) {
    const node = this.find(path);
    if (!node) return undefined;
    const isFolder = node instanceof Folder;
    const bytes = isFolder ? 0 : node.content.length;
    return { bytes, stamp: `${node.inode}:${isFolder ? node.changes : bytes}`, modified: node.modified };
  }

  list(path) {
    return [...this.folder(path).entries].map(([name, node]) => (node instanceof Folder ? `${name}/` : name));
  }

  read(path) {
    const node = this.find(path) ?? fail("ENOENT", path);
    return node instanceof File ? node.content : fail("EISDIR", path);
  }

  create(path, content) {
    this.add(path, new File(++this.inodes, Date.now()));
    this.overwrite(path, content);
  }

  /** What an engine does to a file that `Write.newFile` made. */
  overwrite(path, content) {
    const file = this.find(path) ?? fail("ENOENT", path);
    file.content = Buffer.from(content);
    file.modified = Date.now();
  }

  link(existing, path) {
    this.add(path, this.find(existing) ?? fail("ENOENT", existing));
  }

  remove(path) {
    this.read(path);
    const [folder, name] = this.place(path);
    folder.set(name, undefined);
  }

  touch(path) {
    (this.find(path) ?? fail("ENOENT", path)).modified = Date.now();
  }

  makeFolder(path) {
    if (this.find(path)) return undefined;
    const outermost = this.makeFolder(path.slice(0, path.lastIndexOf("/")));
    this.add(path, new Folder(++this.inodes, Date.now()));
    return outermost ?? path;
  }

  removeFolder(path) {
    if (this.folder(path).entries.size > 0) fail("ENOTEMPTY", path);
    const [folder, name] = this.place(path);
    folder.set(name, undefined);
  }

  /** Says nothing of the file's names. */
  syncFile(path) {
    const file = this.find(path) ?? fail("ENOENT", path);
    file.synced = file.content;
  }

  /** Says nothing of the files' contents, nor of the folder's own name. */
  syncFolder(path) {
    this.folder(path).unsynced.clear();
  }

  /** Each name and each content that was not synced is kept, dropped or torn, whatever becomes of the others. */
  losePower(dice, count, node = this.top) {
    if (node instanceof File) {
      if (node.content === node.synced) return;
      const fate = dice.pick(["kept", "dropped", "cut short", "zeroed"]);
      const part = node.content.subarray(0, dice.below(node.content.length));
      if (fate === "dropped") node.content = node.synced;
      if (fate === "cut short") node.content = part;
      if (fate === "zeroed") node.content = Buffer.concat([part], node.content.length);
      node.synced = node.content;
      count(`power loss: unsynced content ${fate}`);
      return;
    }
    for (const [name, past] of node.unsynced) {
      const survivor = dice.pick(past);
      count(`power loss: unsynced name ${survivor === past.at(-1) ? "kept" : "undone"}`);
      node.set(name, survivor);
    }
    node.unsynced.clear();
    for (const child of node.entries.values()) this.losePower(dice, count, child);
  }

  /** A disk with the same files, all of them durable. */
  copy() {
    const copyOf = (node) => {
      if (node instanceof File) return Object.assign(new File(0, 0), node, { synced: node.content });
      const folder = new Folder(node.inode, node.modified);
      for (const [name, child] of node.entries) folder.entries.set(name, copyOf(child));
      return folder;
    };
    return Object.assign(new MemoryDisk(), { inodes: this.inodes, top: copyOf(this.top) });
  }

  private find(path) {
    let node = this.top;
    for (let start = 1; node && start < path.length;) {
      const slash = path.indexOf("/", start);
      const end = slash < 0 ? path.length : slash;
      node = node.entries?.get(path.slice(start, end));
      start = end + 1;
    }
    return node;
  }

  private folder(path) {
    const node = this.find(path) ?? fail("ENOENT", path);
    return node instanceof Folder ? node : fail("ENOTDIR", path);
  }

  private place(path) {
    const slash = path.lastIndexOf("/");
    return [this.folder(path.slice(0, slash)), path.slice(slash + 1)];
  }

  private add(path, node) {
    const [folder, name] = this.place(path);
    if (folder.entries.has(name)) fail("EEXIST", path);
    folder.set(name, node);
  }
}
