<script lang="ts">
  import { api, call } from '../lib/api';
  import { app } from '../lib/app.svelte';

  let urlField: HTMLInputElement;
  let passwordField: HTMLInputElement;
  const { url, hasPassword } = $derived(app.view.redis);

  async function send(): Promise<void> {
    const json = { url: urlField.value, password: passwordField.value };
    // A password that was pasted into the address must not stay on the screen.
    urlField.value = passwordField.value = '';
    await app.attempt(() => call(api.redis.$post({ json })));
    urlField.value = url;
  }
</script>

<details>
  <summary>Cluster: {url || 'none, run on this computer'}</summary>
  <form
    class="fields"
    onsubmit={(event) => {
      event.preventDefault();
      void send();
    }}
  >
    <label class="wide">
      Redis URL
      <input placeholder="redis://host:6379" autocomplete="off" spellcheck="false" value={url} bind:this={urlField} />
    </label>
    <label>
      Password
      <input
        type="password"
        autocomplete="off"
        placeholder={hasPassword ? 'in use' : 'none'}
        bind:this={passwordField}
      />
    </label>
    <button>Apply</button>
    <p class="wide muted">
      Runs go to the machines where <code>gridsieve worker</code> is running. An empty URL runs them here. The password is
      forgotten when gridsieve ends.
    </p>
  </form>
</details>

<style>
  button {
    align-self: end;
  }
  p {
    font-size: 12px;
  }
</style>
