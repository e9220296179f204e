# `npm run dist` builds the installers for the system that it runs on, into dist/.
appId: app.gridsieve.Gridsieve
productName: gridsieve
artifactName: ${name}-${version}-${os}-${arch}.${ext}
icon: src-renderer/icon.svg
publish: null
files:
  - out/main
  - out/preload
  - out/renderer
  - LICENSE
# Worker threads load Piscina, the tasks and their libraries. As plain files they resolve just as they do under Node.
asar: false
# The one native addon, BullMQ's optional MessagePack decoder, has a fallback in JavaScript.
npmRebuild: false
electronFuses:
  runAsNode: false
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  grantFileProtocolExtraPrivileges: false
  resetAdHocDarwinSignature: true
fileAssociations:
  - ext: gridsieve
    name: gridsieve study
    mimeType: application/x-gridsieve-study
    role: Editor
win:
  target: [nsis, zip]
nsis:
  oneClick: false
  allowToChangeInstallationDirectory: true
mac:
  target: [dmg]
  category: public.app-category.utilities
linux:
  target: [AppImage, tar.gz]
  category: Science
  synopsis: Power-system state estimation
  syncDesktopName: true
appImage:
  # Left out, the menu entry would always pass --no-sandbox.
  executableArgs: []
