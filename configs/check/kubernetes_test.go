package check

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	strict "sigs.k8s.io/json"
	"sigs.k8s.io/yaml"
)

type manifests struct {
	claims  []core.PersistentVolumeClaim
	service core.Service
	master  apps.StatefulSet
	workers apps.Deployment
	budget  policy.PodDisruptionBudget
}

// decode is as strict as the API server: a field that is unknown, repeated or in the wrong case is an error.
func (m *manifests) decode(document string) error {
	text, err := yaml.YAMLToJSONStrict([]byte(document))
	if err != nil {
		return err
	}
	var kind meta.TypeMeta
	if err := yaml.Unmarshal(text, &kind); err != nil {
		return err
	}
	var object any
	switch kind.APIVersion + " " + kind.Kind {
	case "v1 PersistentVolumeClaim":
		m.claims = append(m.claims, core.PersistentVolumeClaim{})
		object = &m.claims[len(m.claims)-1]
	case "v1 Service":
		object = &m.service
	case "apps/v1 StatefulSet":
		object = &m.master
	case "apps/v1 Deployment":
		object = &m.workers
	case "policy/v1 PodDisruptionBudget":
		object = &m.budget
	default:
		return fmt.Errorf("unexpected %+v", kind)
	}
	problems, err := strict.UnmarshalStrict(text, object)
	if len(problems) > 0 {
		return fmt.Errorf("%s: %v", kind.Kind, problems)
	}
	return err
}

func readManifests(t *testing.T) (m manifests) {
	files, err := filepath.Glob("../kubernetes/*")
	check(t, err)
	for _, file := range files {
		for document := range strings.SplitSeq(read(t, file), "\n---\n") {
			if err := m.decode(document); err != nil {
				t.Fatalf("%s: %v", file, err)
			}
		}
	}
	return m
}

func TestKubernetesDecodingIsStrict(t *testing.T) {
	for _, spec := range []string{"{replica: 3}", "{Replicas: 3}", "{replicas: three}", "{replicas: 3, replicas: 4}"} {
		if new(manifests).decode("{apiVersion: apps/v1, kind: Deployment, spec: "+spec+"}") == nil {
			t.Errorf("%s was accepted", spec)
		}
	}
}

func flagOf(c core.Container, name string) string {
	for _, arg := range c.Args {
		if value, ok := strings.CutPrefix(arg, "--"+name+"="); ok {
			return value
		}
	}
	return ""
}

// bound returns the address of a named port, as a flag would have it.
func bound(c core.Container, name string) string {
	for _, port := range c.Ports {
		if port.Name == name {
			return fmt.Sprint("0.0.0.0:", port.ContainerPort)
		}
	}
	return "no port " + name
}

func TestKubernetesObjectsFitTogether(t *testing.T) {
	m := readManifests(t)
	want := func(holds bool, what string) {
		t.Helper()
		if !holds {
			t.Errorf("want that %s", what)
		}
	}
	selects := func(selector map[string]string, pod core.PodTemplateSpec) bool {
		return labels.SelectorFromSet(selector).Matches(labels.Set(pod.Labels))
	}
	master, worker := m.master.Spec.Template, m.workers.Spec.Template
	for _, selector := range []map[string]string{m.master.Spec.Selector.MatchLabels, m.service.Spec.Selector} {
		want(selects(selector, master) && !selects(selector, worker), fmt.Sprint(selector, " selects just the master"))
	}
	for _, selector := range []map[string]string{m.workers.Spec.Selector.MatchLabels, m.budget.Spec.Selector.MatchLabels} {
		want(selects(selector, worker) && !selects(selector, master), fmt.Sprint(selector, " selects just the workers"))
	}

	want(m.service.Spec.PublishNotReadyAddresses, "workers can find a master that is not ready")
	want(m.master.Spec.ServiceName == m.service.Name, "the master names its service")
	for _, port := range m.service.Spec.Ports {
		want(bound(master.Spec.Containers[0], port.TargetPort.StrVal) == fmt.Sprint("0.0.0.0:", port.Port), "the headless service has the master's own port for "+port.Name)
	}
	gossip := strings.Replace(flagOf(master.Spec.Containers[0], "gossip"), "0.0.0.0", m.service.Name, 1)
	want(flagOf(worker.Spec.Containers[0], "join") == gossip, "workers join "+gossip)
	drain, err := time.ParseDuration(flagOf(worker.Spec.Containers[0], "drain-timeout"))
	check(t, err)
	want(drain.Seconds() < float64(*worker.Spec.TerminationGracePeriodSeconds), "a worker has time to drain")

	for _, pod := range []core.PodSpec{master.Spec, worker.Spec} {
		c := pod.Containers[0]
		for flag, port := range map[string]string{"listen": "http", "gossip": "gossip", "rpc": "rpc"} {
			want(flagOf(c, flag) == bound(c, port), c.Name+" binds its port "+port)
		}
		for _, probe := range []*core.Probe{c.LivenessProbe, c.ReadinessProbe} {
			want(bound(c, probe.HTTPGet.Port.StrVal) == flagOf(c, "listen"), c.Name+" is probed on its HTTP port")
		}
		for _, folder := range []string{"state", "data-root"} {
			path := flagOf(master.Spec.Containers[0], folder)
			want(slices.ContainsFunc(m.claims, func(claim core.PersistentVolumeClaim) bool {
				return claim.Name == claimAt(pod, path) && claim.Name == claimAt(master.Spec, path) && slices.Contains(claim.Spec.AccessModes, core.ReadWriteMany)
			}), c.Name+" has the shared claim at "+path)
		}
	}
}

func claimAt(pod core.PodSpec, path string) string {
	for _, mount := range pod.Containers[0].VolumeMounts {
		for _, volume := range pod.Volumes {
			if mount.MountPath == path && mount.Name == volume.Name && volume.PersistentVolumeClaim != nil {
				return volume.PersistentVolumeClaim.ClaimName
			}
		}
	}
	return ""
}

// The containers run as plain processes, with their addresses on loopback and their volumes in
// temporary folders.
func TestKubernetesContainersBecomeReady(t *testing.T) {
	m := readManifests(t)
	root := t.TempDir()
	secret := shell{}.superstep(t, "token", "--new-secret")
	probes := map[server][]*core.Probe{}
	start := func(c core.Container, more ...string) entry {
		var sh shell
		var changes []string
		for _, variable := range c.Env {
			value := variable.Value
			if from := variable.ValueFrom; from != nil && from.SecretKeyRef != nil {
				value = secret
			} else if from != nil && from.FieldRef != nil && from.FieldRef.FieldPath == "status.podIP" {
				value = "127.0.0.1"
			}
			sh = append(sh, variable.Name+"="+value)
			changes = append(changes, "$("+variable.Name+")", value)
		}
		for _, mount := range c.VolumeMounts {
			write(t, filepath.Join(root, mount.MountPath, "mounted"), "", 0o644)
			changes = append(changes, "="+mount.MountPath, "="+filepath.Join(root, mount.MountPath))
		}
		var args []string
		for _, arg := range c.Args[1:] {
			if !strings.HasPrefix(arg, "--join=") {
				args = append(args, strings.NewReplacer(changes...).Replace(arg))
			}
		}
		// Of two values for one of these flags, the last counts.
		_, started := sh.startNode(t, c.Args[0], slices.Concat(args, more, []string{"--listen=127.0.0.1:0", "--gossip=127.0.0.1:0", "--rpc=127.0.0.1:0"})...)
		probes[server{address: started.Listen}] = []*core.Probe{c.LivenessProbe, c.ReadinessProbe}
		return started
	}
	master := start(m.master.Spec.Template.Spec.Containers[0])
	for range *m.workers.Spec.Replicas {
		start(m.workers.Spec.Template.Spec.Containers[0], "--join", master.Gossip)
	}
	for node, both := range probes {
		for _, probe := range both {
			await(t, "a probe", func() error { _, err := node.get(probe.HTTPGet.Path); return err })
		}
	}
}
