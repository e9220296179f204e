<script lang="ts">
  import ImportPanel from '../import/ImportPanel.svelte';
  import Side from './Side.svelte';
</script>

<div class="setup">
  <div class="side"><Side /></div>
  <div class="main">
    <ImportPanel />
  </div>
</div>

<style>
  .setup {
    display: grid;
    gap: 10px;
    grid-template: minmax(0, 1fr) / 330px minmax(0, 1fr);
  }
  .side {
    display: grid;
    align-content: start;
    overflow: auto;
    gap: 10px;
    grid-auto-rows: max-content;
  }
  .main {
    display: grid;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr);
  }
</style>
