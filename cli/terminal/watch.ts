import { type Stats, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { watch } from 'chokidar';

/** A save is often several writes, or a rename and a write. */
const SETTLE_MILLISECONDS = 80;
const EDITOR_SCRATCH = /(?:^|[\\/])(?:\.#[^\\/]*|[^\\/]*(?:\.sw.|~)|4913)$/;

/**
 * Calls back when a config's file is saved, or a file appears beside an included one, where a glob may take it.
 * The main file's folder isn't watched, since it may be a home folder or /tmp.
 */
export function watchFiles(
  mainFile: string,
  files: readonly string[],
  readAt: number,
  onChange: () => void,
): () => void {
  const main = resolve(mainFile);
  const paths = [main, ...files.map((file) => resolve(file)).filter(isRegularFile)];
  const folders = new Set(paths.map((path) => dirname(path)).filter((folder) => folder !== dirname(main)));
  const watched = [...new Set(paths.filter((path) => !folders.has(dirname(path)))), ...folders];
  let timer: NodeJS.Timeout | undefined;
  const watcher = watch(watched, {
    depth: 0,
    ignoreInitial: true,
    ignorePermissionErrors: true,
    ignored: EDITOR_SCRATCH,
  })
    .on('all', () => {
      clearTimeout(timer);
      timer = setTimeout(onChange, SETTLE_MILLISECONDS);
    })
    // A save may have come between the reading of the files and the start of the watch.
    .on('ready', () => {
      if (paths.some((path) => (statsOf(path)?.mtimeMs ?? 0) > readAt)) timer ??= setTimeout(onChange);
    })
    // When the system has no watches left, the reload key still works.
    .on('error', () => {});
  return () => {
    clearTimeout(timer);
    void watcher.close();
  };
}

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

export function isRegularFile(path: string): boolean {
  return statsOf(path)?.isFile() ?? false;
}
