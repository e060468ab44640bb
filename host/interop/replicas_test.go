package interop

import (
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	f "github.com/wasaml/wasaml/testdata/fixture"
)

func TestAReplicaDiesBehindNginx(t *testing.T) {
	const nginx = "/usr/sbin/nginx"
	f.Need(t, nginx, "nginx-light")
	first, second, front, dir := f.FreeAddress(), f.FreeAddress(), f.FreeAddress(), t.TempDir()
	var replicas []*f.Process
	for _, address := range []string{first, second} {
		replicas = append(replicas, start(t, address, exec.Command(binary, "serve", "--config", f.Path("wasaml.yaml"), "--listen", address)))
		if status, _, err := call("http://"+address+"/healthz", ""); status != 200 {
			t.Fatal(status, err)
		}
	}
	config := "daemon off; master_process off; pid pid; events {} http { access_log off;"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += kind + "_temp_path " + kind + ";"
	}
	config += f.Edit(block(t, "host/docs/operations.md", "upstream"), "127.0.0.1:8081", first, "127.0.0.1:8082", second, "127.0.0.1:8080", front) + "}"
	start(t, front, exec.Command(nginx, "-p", dir, "-e", "stderr", "-c", write(t, dir, "nginx.conf", config)))

	const clients, each = 8, 300
	var answered atomic.Int32
	var group sync.WaitGroup
	for client := range clients {
		path, body := validatePath, string(f.Read("samples/validate-request.json"))
		if client%2 == 0 {
			path, body = logoutPath, string(f.Read("samples/logout-request.json"))
		}
		group.Go(func() {
			for range each {
				if status, answer, err := call("http://"+front+path, body); status != 200 || err != nil {
					t.Errorf("%d %v %s", status, err, answer)
					return
				}
				if answered.Add(1) == clients*each/3 {
					f.Must(0, replicas[0].Process.Kill())
				}
			}
		})
	}
	group.Wait()
	for i, replica := range replicas {
		if !strings.Contains(replica.Output.String(), "logout issued") {
			t.Errorf("replica %d served nothing", i)
		}
	}
	if replicas[0].Stop() != -1 {
		t.Error("the first replica was not killed")
	}
}
