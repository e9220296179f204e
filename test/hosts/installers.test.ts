import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';

// electron-builder's own reader and schema. Building an installer would need Electron's binary.
const builderRequire = createRequire(createRequire(import.meta.url).resolve('electron-builder'));
const { getConfig, validateConfiguration } = builderRequire('app-builder-lib/out/util/config/config');

test('electron-builder accepts the configuration, and finds all that it names', async () => {
  const config = await getConfig(process.cwd(), null, null);
  await validateConfiguration(config, { isEnabled: false });
  await expect(validateConfiguration({ ...config, win: { targets: [] } }, { isEnabled: false })).rejects.toThrow('win');

  const { main, desktopName } = JSON.parse(readFileSync('package.json', 'utf8'));
  const packed = config.files.flatMap(({ filter }) => filter);
  expect([config.icon, main, ...packed].filter((path) => !existsSync(path))).toEqual([]);
  expect(packed.some((folder) => main.startsWith(`${folder}/`))).toBe(true);
  const AppImageTarget = builderRequire('app-builder-lib/out/targets/appimage/AppImageTarget').default;
  const menuCommand = (settings) =>
    new AppImageTarget(
      '',
      { config: settings, platformSpecificBuildOptions: config.linux, appInfo: {} },
      { computeDesktopEntry: async (_options, command) => command },
    ).desktopEntry.value;
  expect([await menuCommand({}), await menuCommand(config)]).toEqual([
    expect.stringContaining('--no-sandbox'),
    'AppRun %U',
  ]);
  expect(desktopName).toBe(`${config.appId}.desktop`);
  expect(['win', 'mac', 'linux'].filter((system) => config[system].target.length > 0)).toHaveLength(3);
});
